import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileSystem, Lazy, Stage } from 'aws-cdk-lib';
import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import type { BundledFunction } from '../function.ts';
import { EVERY_PATH } from '../gateway/behaviours.ts';
import { patternsOf } from '../gateway/gateway.ts';
import type { Core } from './core.ts';

/** A user's function or origin may take over these paths. */
const OPTIONAL_PATHS = ['/openapi.json', '/docs', '/health'];

export interface SitePart {
  /** Merges a function's OpenAPI document into the stack's. */
  describe(id: string, paths: string[], document: object): void;
}

/** The API reference, the health check and the console. It also answers 404 where nothing else does. */
export function addSite({ settings, gateway, functions }: Core): SitePart {
  const { auth, content, edgeSeconds } = settings;
  const own = auth.kind === 'own' ? auth.own : undefined;
  const providers = auth.kind === 'own' ? Object.keys(auth.providers) : [];
  const siteSettings = (): object => ({
    edgeSeconds,
    minPasswordLength: own?.minPasswordLength ?? 0,
    requireVerifiedEmail: own?.requireVerifiedEmail || undefined,
    requireMfa: own?.requireMfa.length ? true : undefined,
    registrationClosed: own?.registration === 'closed' || undefined,
    providers: providers.length > 0 ? providers : undefined,
    mail: settings.mail && true,
    content: content !== undefined,
    auth: auth.kind,
    roles: auth.roles ?? [],
    givenUp: OPTIONAL_PATHS.filter((path) => gateway.claimed.includes(path)),
  });
  const site = functions.addHttp('Site', ['cached'], {
    source: { builtIn: 'site' },
    memorySize: 256,
    environment: { FRESHET_SITE: Lazy.uncachedString({ produce: () => JSON.stringify(siteSettings()) }) },
  });
  // The CLI reads /console/stack.json even on a stack without the console.
  const paths = [...OPTIONAL_PATHS, '/console'];
  gateway.route(site.function, [EVERY_PATH, ...paths.flatMap(patternsOf)]);
  gateway.serveByDefault(site.function, paths);

  const documents: object[] = [];
  return {
    describe(id, paths, document) {
      documents.push({ id, paths, document });
      functions.addToBuild(document);
      bundleDocuments(site, documents);
    },
  };
}

/** OpenAPI documents are too large for environment variables, so they go into a copy of the bundle. */
function bundleDocuments(site: BundledFunction, documents: object[]): void {
  // A new folder each time, since the CDK remembers the hash of one that it has seen.
  const name = `Documents${documents.length}`;
  const folder = join(Stage.of(site)?.outdir ?? FileSystem.tmpdir, 'freshet-bundles', site.node.addr + name);
  rmSync(folder, { recursive: true, force: true });
  cpSync(site.folder, folder, { recursive: true });
  writeFileSync(join(folder, 'documents.json'), JSON.stringify(documents));
  const asset = new Asset(site, name, { path: folder });
  const resource = site.function.node.defaultChild as CfnFunction;
  resource.code = { s3Bucket: asset.s3BucketName, s3Key: asset.s3ObjectKey };
  asset.addResourceMetadata(resource, 'Code');
}
