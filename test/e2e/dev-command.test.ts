import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { jsonResponse, serve } from '../../tools/local/http.ts';
import { testAssembly } from '../support/stack.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const DEV = ['--import', 'tsx', join(ROOT, 'tools/cli/main.ts'), 'dev'];

/** A project whose CDK app copies the assembly that the tests share, which is much faster than making it. */
async function createProject(props = {}): Promise<string> {
  const project = realpathSync(mkdtempSync(join(tmpdir(), 'freshet-dev-')));
  onTestFinished(() => rmSync(project, { recursive: true, force: true }));
  symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'), 'junction');
  const copy = `require('node:fs').cpSync(${JSON.stringify(await testAssembly({ props }))}, process.env.CDK_OUTDIR, { recursive: true });`;
  writeFileSync(join(project, 'app.cjs'), copy);
  writeFileSync(join(project, 'cdk.json'), JSON.stringify({ app: 'node app.cjs' }));
  return project;
}

function run(cwd: string, env: Record<string, string> = {}, [command, ...args] = [process.execPath, ...DEV]) {
  const child: ChildProcess = spawn(command ?? '', args, {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, PORT: '0', npm_config_update_notifier: 'false', ...env },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on('data', (chunk) => {
      output += chunk;
    });
  }
  const exited = once(child, 'close').then(([code]) => code);
  const stop = (signal: NodeJS.Signals) => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(async () => void (await stop('SIGTERM')));

  async function printed(pattern: RegExp): Promise<string> {
    await vi.waitUntil(() => pattern.test(output) || child.exitCode !== null, 240_000);
    expect(output).toMatch(pattern);
    return pattern.exec(output)?.[1] ?? '';
  }
  /** Makes a change, and gives what is printed until the reload has ended. */
  async function after(change: () => void): Promise<string> {
    output = '';
    change();
    await printed(/Reloaded\.|Reload failed/);
    return output;
  }
  return { exited, stop, printed, after, ready: () => printed(/^Freshet ready at (http:\/\/127\.0\.0\.1:\d+)$/m) };
}

async function call(url: string, { token, ...init }: RequestInit & { token?: string } = {}, body?: object) {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(url, { ...(body && { method: 'POST', body: JSON.stringify(body) }), ...init, headers });
  const text = await response.text();
  return { status: response.status, json: text ? JSON.parse(text) : undefined };
}

describe('freshet dev', () => {
  it('starts without samples where the admin needs a second factor', async () => {
    const dev = run(await createProject({ auth: { requireMfa: ['admin'] } }));
    const url = await dev.ready();
    await dev.printed(/No sample posts were added/);
    expect((await call(`${url}/posts`)).json.items).toEqual([]);
  });

  it('starts with samples and an admin, and keeps data and sessions through Ctrl-C and kill -9', async () => {
    const project = await createProject();
    const first = run(project);
    const url = await first.ready();
    const password = await first.printed(/Sign in as admin@example\.com with the password (\w+)/);
    await call(`${url}/posts/hello-world`);
    await call(`${url}/posts/hello-world`);
    await first.printed(/GET \/posts\/hello-world 200 handler \d+ ms\nGET \/posts\/hello-world 200 CloudFront cache/);
    const token = (await call(`${url}/auth/login`, {}, { email: 'admin@example.com', password })).json.access_token;
    expect((await call(`${url}/posts/hello-world`, { token, method: 'DELETE' })).status).toBe(204);
    expect(await first.stop('SIGINT')).toBe(0);

    // The port is part of the tokens' issuer.
    const samePort = { PORT: new URL(url).port };
    const second = run(project, samePort);
    await second.ready();
    expect((await call(`${url}/posts`, { token }, { title: 'Kept', status: 'published' })).status).toBe(201);
    await second.stop('SIGKILL');

    const third = run(project, samePort);
    await third.ready();
    await third.printed(new RegExp(password));
    expect((await call(`${url}/posts/kept`, { token })).status).toBe(200);
    expect((await call(`${url}/posts/hello-world`)).status).toBe(404);
  });

  it('takes its admin from the environment, and says so when its data folder is in use', async () => {
    const project = await createProject();
    const admin = { email: 'me@example.com', password: 'a long enough password' };
    const env = { FRESHET_ADMIN_EMAIL: admin.email, FRESHET_ADMIN_PASSWORD: admin.password, FRESHET_SAMPLES: '0' };
    const url = await run(project, env).ready();

    const rival = run(project);
    await rival.printed(/The data folder \S+\.freshet is in use/);
    expect(await rival.exited).toBe(1);

    const token = (await call(`${url}/auth/login`, {}, admin)).json.access_token;
    expect((await call(`${url}/auth/me`, { token })).json.role).toBe('admin');
    expect((await call(`${url}/posts`)).json.items).toEqual([]);
  });

  it('says so when its port is in use', async () => {
    const other = await serve(0, async () => jsonResponse(200, {}));
    onTestFinished(other.close);
    const { port } = new URL(other.url);
    const dev = run(await createProject(), { PORT: port });
    await dev.printed(new RegExp(`Port ${port} is already in use`));
    expect(await dev.exited).toBe(1);
  });

  it('names the setting when the admin address is not one', async () => {
    const dev = run(await createProject(), { FRESHET_ADMIN_EMAIL: 'nobody' });
    await dev.printed(/FRESHET_ADMIN_EMAIL.*email/);
    expect(await dev.exited).toBe(1);
  });

  it('stops when the npm that started it is stopped', async () => {
    const project = await createProject();
    const start = ['node', ...DEV.map((argument) => JSON.stringify(argument))].join(' ');
    writeFileSync(join(project, 'package.json'), JSON.stringify({ scripts: { start } }));
    const npm = run(project, { FRESHET_SAMPLES: '0' }, ['npm', 'start']);
    const url = await npm.ready();
    await npm.stop('SIGTERM');
    await expect(fetch(url)).rejects.toThrow();
  });
});

describe("freshet dev, in a user's project", () => {
  const source = (path: string) => JSON.stringify(join(ROOT, path));
  const files = {
    'package.json': '{ "type": "module" }',
    'package-lock.json': '{}',
    'cdk.json': '{ "app": "tsx app.ts" }',
    'mark.txt': '!',
    'app.ts': `import { readFileSync } from 'node:fs';
      import * as cdk from 'aws-cdk-lib';
      import { Freshet } from ${source('infra/freshet.ts')};
      const stack = new cdk.Stack(new cdk.App(), 'Mine');
      const freshet = new Freshet(stack, 'Api', { content: false, auth: false });
      const [environment, timeout] = [{ MARK: readFileSync('mark.txt', 'utf8') }, cdk.Duration.seconds(3)];
      freshet.addFunction('Greet', { entry: 'greet.ts', path: '/greet', environment, timeout });
      const job = new cdk.aws_lambda_nodejs.NodejsFunction(stack, 'Job', { entry: 'job.ts', runtime: cdk.aws_lambda.Runtime.NODEJS_22_X });
      const schedule = cdk.aws_events.Schedule.cron({ minute: '0', hour: '0', month: '1', day: '1' });
      new cdk.aws_events.Rule(stack, 'Yearly', { schedule, targets: [new cdk.aws_events_targets.LambdaFunction(job)] });`,
    'greet.ts': `import { createRuntime } from ${source('shared/index.ts')};
      import { word } from './word.ts';
      export const { app, cached, handler } = createRuntime();
      app.get('/greet', cached({ name: 'greet', tags: ['greet'] }), (c) => c.text(word + process.env.MARK));
      app.get('/greet/fail', () => { throw new Error('on purpose'); });
      app.get('/greet/pause', (c) => { const answer = 42; debugger; return c.json(answer); });`,
    'word.ts': `export const word = 'one';`,
    'job.ts': `export const handler = async () => 'first';`,
  };

  async function start(...flags: string[]) {
    const project = await createProject();
    const write = (name: string, text: string) => writeFileSync(join(project, name), text);
    for (const [name, text] of Object.entries(files)) write(name, text);
    const dev = run(project, {}, [process.execPath, ...DEV, ...flags]);
    const url = await dev.ready();
    const change = (name: string, text: string) => dev.after(() => write(name, text));
    return { project, dev, url, write, change, greeting: async () => (await fetch(`${url}/greet`)).text() };
  }

  it('does the least that a change calls for, and serves nothing that the old code made', async () => {
    const { project, dev, url, write, change, greeting } = await start();
    const runJob = async () => (await call(`${url}/_local/run/Job`, { method: 'POST' })).json.results;
    expect([await greeting(), await greeting()]).toEqual(['one!', 'one!']);
    await dev.printed(/GET \/greet 200 CloudFront cache/);
    await fetch(`${url}/greet/fail`);
    await dev.printed(/\[Greet\] +Error: on purpose\n\[Greet\] +at .*greet\.ts:5:/);

    const unrelatedThenWord = () => {
      write('other.ts', 'export {};');
      write('app.ts', readFileSync(join(project, 'app.ts'), 'utf8'));
      write('word.ts', `export const word = 'two';`);
    };
    expect(await dev.after(unrelatedThenWord)).toMatch(/^(GET.*\n)*Bundling Greet\.\.\.\nReloaded\.\n$/);
    expect(await greeting()).toBe('two!');

    expect(await change('word.ts', `\nexport const word = 'unclosed;`)).toMatch(/word\.ts:2:.*Reload failed/s);
    expect(await greeting()).toBe('two!');
    expect(await change('word.ts', `export { word } from './later.ts';`)).toContain('Reload failed');
    await change('later.ts', `export const word = 'three';\nthrow new Error('while loading');`);
    await greeting();
    await dev.printed(/Error: while loading\n\[Greet\] +at .*later\.ts:2:/);
    await change('later.ts', `export const word = 'three';`);
    expect(await greeting()).toBe('three!');

    expect(await runJob()).toEqual(['first']);
    expect(await change('job.ts', `export const handler = async () => {\n\n throw new Error('job'); };`)).toContain(
      'Bundling Job...',
    );
    await runJob();
    await dev.printed(/\[Job\] Error: job\n\[Job\] +at .*job\.ts:3:/);

    expect(await change('app.ts', `${files['app.ts']}\nthrow new Error('in the app');`)).toMatch(
      /in the app.*app\.ts:11.*Reload failed/s,
    );
    expect(await greeting()).toBe('three!');
    await change('app.ts', files['app.ts']);
    expect(await change('mark.txt', '?')).toContain('synthesising');
    expect(await greeting()).toBe('three?');
  }, 600_000);

  it('holds a breakpoint past the timeout, and can be attached again after a change', async () => {
    const { project, dev, url, change, greeting } = await start('--inspect', '0');
    async function attach() {
      const socket = new WebSocket(await dev.printed(/Debug Greet at (ws:\/\/127\.0\.0\.1:\S+)/));
      onTestFinished(() => socket.terminate());
      const messages = [];
      socket.on('message', (text) => messages.push(JSON.parse(text)));
      const next = (matches) => vi.waitUntil(() => messages.find(matches), 60_000);
      let count = 0;
      async function send(method: string, params?: object) {
        const id = ++count;
        socket.send(JSON.stringify({ id, method, params }));
        return (await next((message) => message.id === id)).result;
      }
      await once(socket, 'open');
      await send('Debugger.enable');
      return { send, next };
    }

    const first = await attach();
    const response = call(`${url}/greet/pause`);
    const [{ callFrameId, location }] = (await first.next(({ method }) => method === 'Debugger.paused')).params
      .callFrames;
    const { result } = await first.send('Debugger.evaluateOnCallFrame', { callFrameId, expression: 'answer' });
    expect(result.value).toBe(42);
    const script = await first.next(({ params }) => params?.scriptId === location.scriptId);
    const map = JSON.parse(Buffer.from(script.params.sourceMapURL.split(',')[1], 'base64').toString());
    expect(map.sources.map((each) => new URL(each, map.sourceRoot).href)).toContain(
      pathToFileURL(join(project, 'greet.ts')).href,
    );
    await delay(3500);
    await first.send('Debugger.resume');
    expect(await response).toEqual({ status: 200, json: 42 });

    await change('word.ts', `export const word = 'two';`);
    const second = await attach();
    expect(await greeting()).toBe('two!');
    fetch(`${url}/greet/pause`).catch(() => undefined);
    await second.next(({ method }) => method === 'Debugger.paused');
    expect(await dev.stop('SIGINT')).toBe(0);
  }, 400_000);
});
