import { Unsupported } from '../template/unsupported.ts';

export interface FilterCriteria {
  Filters?: { Pattern: string }[];
}

type Test = (value: unknown) => boolean;

/** Whether a mapping passes a record on. Of Lambda's rules, only lists of exact strings are run. */
export function loadFilters({ Filters = [] }: FilterCriteria = {}): Test {
  const tests = Filters.map(({ Pattern }) => testOf(JSON.parse(Pattern)));
  return (record) => tests.length === 0 || tests.some((test) => test(record));
}

function testOf(pattern: unknown): Test {
  if (Array.isArray(pattern) && pattern.every((each) => typeof each === 'string')) {
    return (value) => pattern.includes(value as string);
  }
  if (Array.isArray(pattern) || typeof pattern !== 'object' || pattern === null) {
    throw new Unsupported(`the filter rule ${JSON.stringify(pattern)} on a stream mapping`);
  }
  const fields = Object.entries(pattern).map(([name, inner]) => ({ name, test: testOf(inner) }));
  return (value) => fields.every(({ name, test }) => test(Reflect.get(Object(value), name)));
}
