import { resolve } from 'node:path';
import { Command } from 'commander';
import { printLine } from '../output.ts';
import { writeProject } from '../starter-project.ts';

export function initCommand(): Command {
  return new Command('init')
    .summary('create a small app to start from')
    .description(
      'Create a CDK app with a table, a cached route, a protected route and a test. No existing file is replaced.',
    )
    .argument('[dir]', 'folder to create the app in', '.')
    .action(runInit);
}

function runInit(dir: string): void {
  // `npm run` moves to the package's folder, and says here where the user was.
  const from = process.env.npm_lifecycle_event === 'freshet' ? process.env.INIT_CWD : undefined;
  const folder = resolve(from ?? '.', dir);
  printLine(`Wrote ${writeProject(folder).join(', ')} in ${folder}`);
  printLine('Next, in that folder, run npm install, then npm test and npm start.');
}
