import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, vi } from 'vitest';
import { userEnvironment } from './project.ts';

export const ADMIN = { FRESHET_EMAIL: 'admin@example.com', FRESHET_PASSWORD: 'only for this tutorial' };

export type Dev = Awaited<ReturnType<typeof startDev>>;

/** Runs `npx freshet dev` or another command for it in a project, on a free port. */
export async function startDev(project: string, [program, ...args] = ['npx', '--no', 'freshet', 'dev']) {
  const env = { ...userEnvironment, PORT: '0', FRESHET_ADMIN_PASSWORD: ADMIN.FRESHET_PASSWORD };
  const child = spawn(program, args, { cwd: project, env });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }

  async function printed(pattern: RegExp): Promise<string> {
    await vi.waitFor(
      () => expect(output).toMatch(new RegExp(`${pattern.source}|^error: |Reload failed`, 'm')),
      240_000,
    );
    expect(output).toMatch(pattern);
    return pattern.exec(output)?.[1] ?? '';
  }

  async function stop(): Promise<void> {
    child.kill();
    await closed;
  }

  const url = await printed(/Freshet ready at (http:\/\/[\d.:]+)\S*\s/).catch((error) =>
    stop().then(() => Promise.reject(error)),
  );
  return { url, printed, stop };
}
