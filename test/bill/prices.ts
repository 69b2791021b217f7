/** Dollars for one of each, at list prices in us-east-1. CloudFront's requests and transfer are the same with any cache. */
export const PRICES = {
  apiRequests: 1e-6,
  invocations: 0.2e-6,
  /** On arm64. */
  gigabyteSeconds: 0.0000133334,
  readUnits: 0.125e-6,
  writeUnits: 0.625e-6,
  logBytes: 0.5e-9,
  items: 0.005,
};

/** Invalidation items, each month. No other free tier is counted. */
const FREE_ITEMS = 1000;

export type Usage = Record<keyof typeof PRICES, number>;

export function mapUsage(value: (name: keyof Usage) => number): Usage {
  return Object.fromEntries(Object.keys(PRICES).map((name) => [name, value(name as keyof Usage)])) as Usage;
}

/** Of a month's usage, line by line. */
export function dollarsOf(month: Usage): Usage {
  return mapUsage((name) => PRICES[name] * Math.max(0, month[name] - (name === 'items' ? FREE_ITEMS : 0)));
}
