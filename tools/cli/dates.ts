import { DateTime, FixedOffsetZone, Info, type Zone } from 'luxon';

export interface DateOptions {
  /** How to read 01/02/2024. Without it, such a date is an error. */
  dateOrder?: 'dmy' | 'mdy';
  /** The zone of times that name none. Default: UTC, so that every machine reads a file alike. */
  timezone?: string;
}

type Day = readonly [year: number, month: number, day: number];

const MAX_DATE_LENGTH: number = 80;
const WEEKDAY: RegExp = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME: RegExp =
  /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?([a-z]{1,4})? ?([+-]\d\d?(?::?\d\d)?)?(?: \(?[a-z]{3,5}\)?)?$/;
const MONTHS: readonly string[] = Info.months('long', { locale: 'en-US' }).map((name) => name.toLowerCase());
/** The zone names of RFC 5322, in hours. Others, such as IST, mean different things in different places. */
const ZONE_NAMES: ReadonlyMap<string, number> = new Map(
  Object.entries({
    z: 0,
    ut: 0,
    utc: 0,
    gmt: 0,
    est: -5,
    edt: -4,
    cst: -6,
    cdt: -5,
    mst: -7,
    mdt: -6,
    pst: -8,
    pdt: -7,
  }),
);

export function isTimezone(name: string): boolean {
  return Info.normalizeZone(name).isValid;
}

/**
 * Reads a date as site generators and people spell it.
 *
 * @returns The instant as the API writes it, or `undefined` when the text is not a date.
 * @throws When the text could be either of two dates.
 */
export function parseDate(original: string, { dateOrder, timezone = 'utc' }: DateOptions): string | undefined {
  if (original.length > MAX_DATE_LENGTH) return undefined;
  const text: string = original.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  if (/^\d{8}t\d{4}/.test(text)) return toInstant(DateTime.fromISO(text.toUpperCase(), { zone: timezone }));

  const time: RegExpExecArray | null = TIME.exec(text);
  const date: Day | undefined = readDay(text.slice(0, time?.index), original, dateOrder);
  const [, hours = '0', minutes = '0', seconds = '0', fraction = '', half, zoneName, offset]: (string | undefined)[] =
    time ?? [];
  const zone: Zone | string | undefined = zoneName || offset ? readZone(zoneName, offset) : timezone;
  if (date === undefined || zone === undefined || (half && Number(hours) > 12)) return undefined;

  const [year, month, day]: Day = date;
  const hour: number = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const millisecond: number = Number(fraction.padEnd(3, '0').slice(0, 3));
  return toInstant(
    DateTime.fromObject(
      { year, month, day, hour, minute: Number(minutes), second: Number(seconds), millisecond },
      { zone },
    ),
  );
}

function toInstant(time: DateTime): string | undefined {
  return time.isValid ? time.toJSDate().toISOString() : undefined;
}

function readDay(text: string, original: string, order: DateOptions['dateOrder']): Day | undefined {
  const compact: RegExpExecArray | null = /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  const parts: string[] =
    compact?.slice(1) ?? text.replace(/(?<=\d)(?:st|nd|rd|th)\b| of\b|[日.]$/g, '').split(/[-/.,年月 ]+/);
  if (parts.length !== 3) return undefined;
  const [first, second, third]: [string, string, string] = parts as [string, string, string];

  if (/^\d{4}$/.test(first)) return toDay(first, second, third);
  if (/^[a-z]/.test(first)) return toDay(third, first, second);
  if (/^[a-z]/.test(second)) return toDay(third, second, first);
  const dayFirst: Day | undefined = toDay(third, second, first);
  const monthFirst: Day | undefined = toDay(third, first, second);
  if (order !== undefined) return order === 'dmy' ? dayFirst : monthFirst;
  if (dayFirst && monthFirst && Number(first) !== Number(second)) {
    throw new Error(`the date "${original}" is ambiguous; write it as YYYY-MM-DD, or give --date-order dmy or mdy`);
  }
  return dayFirst ?? monthFirst;
}

function toDay(year: string, month: string, day: string): Day | undefined {
  const monthNumber: number = /^\d\d?$/.test(month)
    ? Number(month)
    : MONTHS.findIndex((name) => month.length >= 3 && name.startsWith(month)) + 1;
  const isDay: boolean = /^\d{4}$/.test(year) && /^\d\d?$/.test(day) && monthNumber >= 1 && monthNumber <= 12;
  return isDay ? [Number(year), monthNumber, Number(day)] : undefined;
}

function readZone(name: string = 'utc', offset: string | undefined): Zone | undefined {
  const base: number | undefined = ZONE_NAMES.get(name);
  if (base === undefined) return undefined;
  if (offset === undefined) return FixedOffsetZone.instance(base * 60);
  const [, sign, hours, minutes = '0']: (string | undefined)[] = /^([+-])(\d\d?):?(\d\d)?$/.exec(offset) ?? [];
  if (base !== 0 || !(Number(hours) <= 23) || Number(minutes) > 59) return undefined;
  return FixedOffsetZone.instance((sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)));
}
