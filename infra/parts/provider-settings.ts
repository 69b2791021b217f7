import type { ProviderProps } from '../auth-props.ts';
import { check, knownProps, matching, oneOf } from '../checks.ts';

/** Plain HTTP is for a provider on the developer's own machine. */
export const ISSUER_URL: RegExp = /^(?:https:\/\/[^\s?#]+|http:\/\/(?:127\.0\.0\.1|localhost)(?:[:/][^\s?#]*)?)$/;

const SECRET_ARN = /^arn:[\w-]+:secretsmanager:[\w-]+:\d{12}:secret:.+-\w{6}$/;

export function checkProviders(providers: Record<string, ProviderProps>): void {
  const isMap = typeof providers === 'object' && providers !== null && !Array.isArray(providers);
  if (!isMap) throw new Error('Freshet: auth.providers must be an object, with each provider under its name');
  for (const [name, provider] of Object.entries(providers)) {
    const prop = `auth.providers.${name}`;
    check(/^[a-z][\w-]{0,29}$/i.test(name), 'auth.providers', 'have names of up to 30 letters, digits, - or _', name);
    knownProps(Object(provider), ['issuer', 'clientId', 'clientSecret', 'clientAuth', 'scopes'], `${prop}.`);
    matching(provider?.issuer, `${prop}.issuer`, ISSUER_URL, "be the provider's https issuer URL");
    matching(provider.clientId, `${prop}.clientId`, /^\S+$/, 'be the id that the provider gave');
    const { clientAuth, scopes = [] } = provider;
    if (clientAuth !== undefined) oneOf(clientAuth, `${prop}.clientAuth`, ['basic', 'post']);
    check(Array.isArray(scopes), `${prop}.scopes`, "be a list, such as ['openid', 'email']", scopes);
    for (const scope of scopes) matching(scope, `${prop}.scopes`, /^[!#-[\]-~]+$/, 'hold one scope in each string');
    // Not `check`, which would print what may be the secret itself.
    if (!isSecret(provider.clientSecret)) {
      throw new Error(
        `Freshet: ${prop}.clientSecret must be a Secrets Manager secret or its complete ARN, never the text`,
      );
    }
  }
}

function isSecret(given: ProviderProps['clientSecret'] | undefined): boolean {
  // A CDK token will not do: it may stand for the secret's text.
  if (typeof given === 'string') return SECRET_ARN.test(given);
  return typeof given?.secretArn === 'string';
}
