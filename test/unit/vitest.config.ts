import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

const files = readdirSync('test/unit', { recursive: true })
  .map((name) => `test/unit/${name}`.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.test.ts') && !file.endsWith('.slow.test.ts'));

// Starting a process and loading the SDK for each file would take half the time. So files share processes, unless they
// replace a module, a global or the environment.
const CHANGES_PROCESS = /vi\.(mock|stub|spyOn|useFakeTimers|resetModules)|process\.env|startFreshet/;
const isolated = files.filter((file) => CHANGES_PROCESS.test(readFileSync(file, 'utf8')));
const shared = files.filter((file) => !isolated.includes(file));

export default defineConfig({
  test: {
    projects: [
      { test: { ...base.test, name: 'shared', include: shared, isolate: false } },
      { test: { ...base.test, name: 'isolated', include: isolated } },
    ],
  },
});
