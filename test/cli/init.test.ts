import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { writeProject } from '../../tools/cli/starter-project.ts';

let folder: string;
const read = (name: string) => readFileSync(join(folder, name), 'utf8');
const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
const installed = { dependencies: { freshet: 'file:freshet.tgz', hono: '4.14.0' } };

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'freshet init '));
});
afterEach(() => rmSync(folder, { recursive: true }));

test('init keeps what a package.json and a .gitignore already have', () => {
  const scripts = { lint: 'biome ci', test: 'echo "Error: no test specified" && exit 1' };
  write('package.json', `\ufeff${JSON.stringify({ name: 'mine', scripts, ...installed })}`);
  write('.gitignore', '.env\r\nnode_modules/');
  writeProject(folder);
  expect(JSON.parse(read('package.json'))).toMatchObject({
    name: 'mine',
    type: 'module',
    scripts: { lint: 'biome ci', test: 'tsc && vitest run', start: 'freshet dev' },
    dependencies: { ...installed.dependencies, 'aws-cdk-lib': expect.stringMatching(/^\^2/) },
  });
  expect(read('.gitignore')).toBe('.env\r\nnode_modules/\ncdk.out/\n.freshet/\n');
});

test.each([
  ['app.ts', '', /already has app\.ts/],
  ['server.js', '', /holds a CommonJS project/],
  ['package.json', '{ "name": ', /package\.json is not valid JSON/],
])('init writes nothing beside %s, and says why', (name, text, message) => {
  write('package.json', JSON.stringify(installed));
  write(name, text);
  const before = readdirSync(folder);
  expect(() => writeProject(folder)).toThrow(message);
  expect(readdirSync(folder)).toEqual(before);
});
