import { RELAY_ID } from '../../../shared/auth/settings.ts';
import { ELSEWHERE_ID } from '../../../shared/cache/stack-output.ts';
import { SETTINGS_FILE } from '../settings.ts';
import {
  type Assembly,
  distributionOf,
  freshetOf,
  type Properties,
  resourcesIn,
  type Stack,
  type TemplateResource,
} from './assembly.ts';
import { type Attributes, attributesOf, standIn } from './attributes.ts';
import { createEvaluator, type Evaluate } from './intrinsics.ts';
import { Notes } from './unsupported.ts';

interface Identity {
  /** The path of its construct. */
  path: string;
  /** What its author calls it: the construct's id. */
  name: string;
  /** Whether it is a part of Freshet itself. A function from `addFunction` is not. */
  own: boolean;
}

export interface Resource<P = Properties> extends Identity {
  /** Its logical id. Outside the Freshet's stack, the stack's name comes first. */
  id: string;
  type: string;
  readonly attributes: Attributes;
  readonly properties: P;
}

/** The templates as one, with their intrinsic functions evaluated. */
export interface Resources {
  assembly: Assembly;
  notes: Notes;
  all: Resource[];
  /** The distribution that is run locally. */
  distribution?: Resource;
  /** `P` describes the properties that the caller reads; CDK has already checked them against the schema. */
  ofType<P = Properties>(...types: string[]): Resource<P>[];
  /** The values of those outputs of a stack whose logical ids contain `name`. The default is the Freshet's stack. */
  outputs(name: string, stack?: Stack): string[];
  /** The value of an SSM parameter, if the app or the user gives one. */
  parameter(name: string): string | undefined;
  /** The value in `freshet.local.json` for something outside the app. Otherwise a placeholder, with a note. */
  outside(name: string): string;
}

interface Scope {
  evaluate: Evaluate;
  resources: Map<string, Resource>;
}

/** A resource as its template has it, whether or not its condition holds. */
interface Declaration {
  resource: Resource;
  source: TemplateResource;
  evaluate: Evaluate;
}

/** Ids that constructs give to their own insides. */
const INNER = /(\/(Resource|Default|CustomResource(\d+MiB)?))+$/;
const MARKED = /(Edge\/Distribution|Tables\/Cache)\/Resource$/;
const ELSEWHERE = new RegExp(`^.*/${ELSEWHERE_ID}\\w+/`);

/** Evaluation is lazy, so a resource that is not run never asks for a value. */
export function resolveResources(assembly: Assembly, edgeHost: string, values: Record<string, string> = {}): Resources {
  const { stacks } = assembly;
  const [main] = stacks;
  const distribution = distributionOf(assembly);
  // Of several Freshets, only the first is run.
  const marked = stacks.flatMap(resourcesIn).filter((each) => each === freshetOf(main) || each.Metadata?.FreshetCache);
  const notes = new Notes();
  const declarations: Declaration[] = [];
  const scopes = new Map(stacks.map((stack) => [stack, createScope(stack)]));
  const evaluateIn = (stack: Stack, value: unknown): unknown => scopes.get(stack)?.evaluate(value);
  const outputOf = (stack: Stack | undefined, name: string): unknown =>
    stack && evaluateIn(stack, stack.template.Outputs?.[name]?.Value);

  function outside(name: string): string {
    const value = values[name];
    if (value === undefined) notes.add(`No local value (add each under "values" in ${SETTINGS_FILE})`, name);
    return value ?? `unknown-${name.replace(/[^\w.-]+/g, '-').replace(/^-/, '')}`;
  }

  function parameter(name: string): string | undefined {
    const defined = declarations.find((each) => isParameterNamed(name, each));
    return values[name] ?? defined?.resource.attributes.Value;
  }

  function exported(name: string): unknown {
    for (const stack of stacks) {
      for (const { Value, Export } of Object.values(stack.template.Outputs ?? {})) {
        if (Export && evaluateIn(stack, Export.Name) === name) return evaluateIn(stack, Value);
      }
    }
    return outside(name);
  }

  function templateParameter({ template, parent }: Stack, name: string): unknown {
    const declared = template.Parameters?.[name];
    if (!declared) throw new Error(`The template refers to ${name}, which has no value.`);
    const passed = parent?.stack.template.Resources?.[parent.id]?.Properties?.Parameters as Properties | undefined;
    let value =
      (parent && evaluateIn(parent.stack, passed?.[name])) ?? values[name] ?? declared.Default ?? outside(name);
    if (declared.Type?.startsWith('AWS::SSM::Parameter::Value')) value = parameter(`${value}`) ?? outside(`${value}`);
    return declared.Type?.includes('List') ? String(value).split(',') : value;
  }

  function createScope(stack: Stack): Scope {
    const resources = new Map<string, Resource>();
    const evaluate = createEvaluator(assembly, stack, {
      ref: (name) => resources.get(name)?.attributes.Ref ?? templateParameter(stack, name),
      attribute(id, name) {
        const nested = stacks.find(({ parent }) => parent?.stack === stack && parent.id === id);
        if (nested) return outputOf(nested, name.replace(/^Outputs\./, ''));
        return resources.get(id)?.attributes[name] ?? standIn(resources.get(id)?.id ?? id, name);
      },
      exported,
      output: (stackName, name) =>
        outputOf(
          stacks.find((each) => each.name === stackName),
          name,
        ) ?? outside(name),
    });
    return { evaluate, resources };
  }

  /** A parameter's name is evaluated apart from its value, which may itself come from a parameter. */
  function isParameterNamed(name: string, { evaluate, source, resource }: Declaration): boolean {
    return resource.type === 'AWS::SSM::Parameter' && (evaluate(source.Properties?.Name) ?? resource.id) === name;
  }

  function add(stack: Stack, { evaluate, resources }: Scope, logicalId: string, source: TemplateResource): void {
    const id = stack === main ? logicalId : `${stack.name}-${logicalId}`;
    const surroundings = { assembly, evaluate, edgeHost: source === distribution ? edgeHost : undefined };
    const resource: Resource = {
      ...identify(id, source, marked, stack === main),
      id,
      type: source.Type,
      get attributes(): Attributes {
        return attributesOf(id, source, surroundings);
      },
      get properties(): Properties {
        return evaluate(source.Properties ?? {}) as Properties;
      },
    };
    resources.set(logicalId, resource);
    declarations.push({ resource, source, evaluate });
  }

  for (const [stack, scope] of scopes) {
    for (const [id, source] of Object.entries(stack.template.Resources ?? {})) add(stack, scope, id, source);
  }
  const all = declarations
    .filter(({ source: { Condition }, evaluate }) => !Condition || evaluate({ Condition }) !== false)
    .map(({ resource }) => resource);

  return {
    assembly,
    notes,
    all,
    distribution: declarations.find(({ source }) => source === distribution)?.resource,
    parameter,
    outside,
    ofType: <P>(...types: string[]) => all.filter(({ type }) => types.includes(type)) as Resource<P>[],
    outputs: (name, stack = main) =>
      Object.keys(stack.template.Outputs ?? {})
        .filter((id) => id.includes(name))
        .map((id) => String(outputOf(stack, id))),
  };
}

/** Freshet's own resources of a type. The app may have others, such as a second API. */
export function ownOfType<P>(resources: Resources, type: string): Resource<P>[] {
  return resources.ofType<P>(type).filter(({ own }) => own);
}

/**
 * `marked` holds one resource of each Freshet and FreshetCache. In a template without construct paths, every resource
 * of the main stack is taken to be Freshet's.
 */
function identify(id: string, resource: TemplateResource, marked: TemplateResource[], inMainStack: boolean): Identity {
  const path = resource.Metadata?.['aws:cdk:path']?.replace(INNER, '');
  const roots = marked.flatMap(({ Metadata }) => Metadata?.['aws:cdk:path']?.replace(MARKED, '') ?? []);
  if (!path) return { path: id, name: id, own: inMainStack && roots.length < marked.length };
  if (path.includes(`/${RELAY_ID}/`)) return { path, name: 'AccountChanges', own: true };
  const root = roots.find((each) => path.startsWith(each)) ?? ELSEWHERE.exec(path)?.[0];
  if (!root) return { path, name: path.slice(path.lastIndexOf('/') + 1), own: false };
  const [part = '', ...rest] = path.slice(root.length).split('/');
  if (part.startsWith('Your')) return { path, name: part.slice('Your'.length), own: false };
  return { path, name: rest.filter((each) => each !== 'Function').at(-1) ?? part, own: true };
}
