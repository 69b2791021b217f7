// What the reference sends when a reader presses TRY. Given no example, a viewer makes one up with every field, which
// many routes refuse. These may be sent to a live stack, so none publishes anything or gives a role above `reader`.
import type { SiteSettings } from '../settings.ts';
import { type ApiDocument, METHODS } from './model.ts';

type Stack = Pick<SiteSettings, 'content' | 'minPasswordLength' | 'providers'> & { url: string };

/** For a token or a code that only another request or an email can give. */
const SECRET = 'paste-it-here';
/** Nothing has this id, so trying a deletion deletes nothing. */
const ID = 'paste-an-id-here';

/** By name, for every parameter that is required. */
const PARAMETERS: Record<string, string> = {
  slug: 'spring-tide',
  id: ID,
  kid: ID,
  device_id: 'laptop',
  file: 'icon.svg',
  url: '/',
};

/** A viewer fills a form field by field. */
const FORMS: Record<string, Record<string, string>> = {
  OAuthTokenRequest: { grant_type: 'refresh_token', refresh_token: SECRET },
  OAuthTokenForm: { token: SECRET },
};

function bodies({ url, content, minPasswordLength }: Stack): Record<string, object> {
  const email = 'ada@example.com';
  const password = 'an example password'.padEnd(minPasswordLength, '!');
  const new_password = 'another example password'.padEnd(minPasswordLength, '!');
  const return_to = new URL('/console/account', url).href;
  const passkey = { id: SECRET, rawId: SECRET, type: 'public-key' };
  const assertion = { clientDataJSON: SECRET, authenticatorData: SECRET, signature: SECRET, userHandle: SECRET };
  return {
    NewPost: { title: 'Spring tide', body: 'The river *rose*.' },
    PostChanges: { title: 'Neap tide' },
    PreviewRequest: { body: 'The river *rose*.' },
    NewComment: { body: 'It reached our garden.' },
    Purge: { url: content ? '/posts' : '/' },

    Registration: { email, password, name: 'Ada' },
    Login: { email, password, device_id: 'laptop' },
    Refresh: { refresh_token: SECRET },
    MeChanges: { name: 'Ada Lovelace' },
    AccountDeletion: { password },
    Confirmation: { password },
    PasswordChange: { current_password: password, new_password },
    ForgottenPassword: { email },
    PasswordReset: { reset_token: SECRET, new_password },
    EmailVerification: { token: SECRET },
    EmailChange: { password, new_email: 'lovelace@example.com' },

    MfaVerification: { mfa_token: SECRET, code: '123456' },
    TotpConfirmation: { code: '123456' },
    PasskeyLogin: { credential: { ...passkey, response: assertion } },
    NewPasskey: { credential: { ...passkey, response: { clientDataJSON: SECRET, attestationObject: SECRET } } },
    PasskeyChanges: { name: 'Work laptop' },
    ProviderStart: { return_to },
    ProviderLogin: { flow_token: SECRET, answer: SECRET },
    LinkStart: { return_to, password },
    Link: { flow_token: SECRET, answer: SECRET },

    NewUser: { email: 'grace@example.com', name: 'Grace', role: 'reader' },
    UserChanges: { name: 'Grace Hopper' },
    UserImport: { users: [{ email: 'mary@example.com', name: 'Mary' }], dry_run: true },
    NewClient: { name: 'Nightly report', role: 'reader' },
  };
}

/** Gives each request body its example, and each parameter that is required: a viewer sends all that it is given. */
export function addExamples({ paths, components: { schemas } }: ApiDocument, stack: Stack): void {
  const parameters: Record<string, string | undefined> = { ...PARAMETERS, name: stack.providers?.[0] };
  for (const item of Object.values(paths)) {
    for (const parameter of METHODS.flatMap((method) => item[method]?.parameters ?? [])) {
      if ('name' in parameter && parameter.required) parameter.example = parameters[parameter.name];
    }
  }
  for (const [name, example] of Object.entries(bodies(stack))) {
    if (schemas[name]) schemas[name].examples = [example];
  }
  for (const [name, fields] of Object.entries(FORMS)) {
    for (const [field, schema] of Object.entries(schemas[name]?.properties ?? {})) {
      if (fields[field]) schema.examples = [fields[field]];
    }
  }
}
