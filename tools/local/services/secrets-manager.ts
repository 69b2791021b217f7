import { randomInt } from 'node:crypto';
import { readJsonFile, writeJsonFile } from '../json-file.ts';
import type { Resources } from '../template/resources.ts';

interface Recipe {
  PasswordLength?: number;
  ExcludeCharacters?: string;
  ExcludeLowercase?: boolean;
  ExcludeUppercase?: boolean;
  ExcludeNumbers?: boolean;
  ExcludePunctuation?: boolean;
  SecretStringTemplate?: string;
  GenerateStringKey?: string;
}

interface SecretProperties {
  Name?: string;
  SecretString?: string;
  GenerateSecretString?: Recipe;
}

export interface Secret {
  ARN: string;
  Name: string;
  SecretString: string;
}

export interface Secrets {
  /** A secret that the app defines. */
  find(nameOrArn: string): Secret | undefined;
  /** The value that `freshet.local.json` gives for an imported secret. */
  given(nameOrArn: string): string | undefined;
  /** Replaces each `{{resolve:...}}` in the text. */
  expand(text: string): string;
}

/** Returns the value stored under a logical id, and generates it on first use. */
export type SecretStore = (id: string, make: () => string) => string;

export function openSecretStore(file: string | undefined): SecretStore {
  const values = new Map(Object.entries((file && readJsonFile<Record<string, string>>(file)) || {}));
  return (id, make) => {
    const kept = values.get(id);
    if (kept !== undefined) return kept;
    const value = make();
    values.set(id, value);
    if (file) writeJsonFile(file, Object.fromEntries(values));
    return value;
  };
}

export function loadSecrets(resources: Resources, store: SecretStore, values: Record<string, string> = {}): Secrets {
  const secrets = resources.ofType<SecretProperties>('AWS::SecretsManager::Secret').map(
    ({ id, name, own, attributes, properties }): Secret => ({
      ARN: attributes.Ref,
      Name: properties.Name ?? id,
      SecretString:
        (own ? undefined : values[properties.Name ?? name]) ??
        properties.SecretString ??
        store(id, () => generate(properties.GenerateSecretString ?? {})),
    }),
  );
  const find = (id: string): Secret | undefined => secrets.find(({ ARN, Name }) => id === ARN || nameIn(id) === Name);
  // A complete ARN ends in six characters that are not part of the name.
  const given = (id: string): string | undefined => values[nameIn(id)] ?? values[nameIn(id).replace(/-\w{6}$/, '')];

  function expand(text: string): string {
    return text.replace(/\{\{resolve:([\w-]+):(.*?)\}\}/g, (_, service: string, target: string): string => {
      if (service !== 'secretsmanager') {
        const name = target.replace(/:\d+$/, '');
        return resources.parameter(name) ?? resources.outside(name);
      }
      const [id = '', rest = ''] = target.split(':SecretString');
      const value = find(id)?.SecretString ?? given(id);
      if (value === undefined) return resources.outside(nameIn(id));
      const key = rest.split(':')[1];
      return key ? fieldOf(value, key, nameIn(id)) : value;
    });
  }

  function fieldOf(json: string, key: string, name: string): string {
    try {
      // A database adds its host and port to its secret only when it is deployed.
      return String(JSON.parse(json)[key] ?? resources.outside(`${name}:${key}`));
    } catch {
      throw new Error(`The secret ${name} must be JSON, since the app reads its field ${key}.`);
    }
  }

  return { find, given, expand };
}

function nameIn(nameOrArn: string): string {
  return nameOrArn.replace(/^arn:.*?:secret:/, '');
}

function generate(recipe: Recipe): string {
  const alphabet = [
    ...(recipe.ExcludeLowercase ? '' : 'abcdefghijklmnopqrstuvwxyz'),
    ...(recipe.ExcludeUppercase ? '' : 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'),
    ...(recipe.ExcludeNumbers ? '' : '0123456789'),
    ...(recipe.ExcludePunctuation ? '' : '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~'),
  ].filter((character) => !recipe.ExcludeCharacters?.includes(character));
  const password = Array.from({ length: recipe.PasswordLength ?? 32 }, () => alphabet[randomInt(alphabet.length)]);
  if (!recipe.GenerateStringKey) return password.join('');
  const fields = JSON.parse(recipe.SecretStringTemplate ?? '{}');
  return JSON.stringify({ ...fields, [recipe.GenerateStringKey]: password.join('') });
}
