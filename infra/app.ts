import { App, Stack, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { Freshet } from './freshet.ts';
import type { FreshetProps } from './props.ts';

const app = new App();
const stack = new Stack(app, 'Freshet', { stackName: app.node.tryGetContext('stackName') });

// An object in cdk.json, or JSON after `--context freshet=`.
const given: FreshetProps | string = app.node.tryGetContext('freshet') ?? {};
const props: FreshetProps = typeof given === 'string' ? JSON.parse(given) : given;
// `npm start` turns email on, since the local stack only records it. A deployment needs a verified sender first.
const hasLocalMail = app.node.tryGetContext('freshet:dev') && props.auth !== false && !props.auth?.external;
new Freshet(stack, 'Api', { mail: hasLocalMail ? { from: 'Freshet <hello@example.com>' } : undefined, ...props });

Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
