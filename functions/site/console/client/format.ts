const NONE = '–';

export function count(value: number): string {
  return value.toLocaleString('en');
}

export function plural(value: number, one: string, many: string = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function percent(rate: number | null): string {
  return rate === null ? NONE : `${(rate * 100).toFixed(1)}%`;
}

export function milliseconds(value: number | null): string {
  return value === null ? NONE : `${count(value)} ms`;
}

/** An invalidation costs half a cent, so a third decimal shows when it matters. */
export function dollars(value: number): string {
  return value.toLocaleString('en', { style: 'currency', currency: 'USD', maximumFractionDigits: 3 });
}

export function size(bytes: number): string {
  return bytes < 1000 ? `${bytes} B` : `${count(Math.round(bytes / 100) / 10)} kB`;
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** In the viewer's time zone. */
export function moment(time: number | string, withDay: boolean = true): string {
  const year = new Date(time).getFullYear() === new Date().getFullYear() ? undefined : 'numeric';
  const day: Intl.DateTimeFormatOptions = withDay ? { year, month: 'short', day: 'numeric' } : {};
  return new Date(time).toLocaleString('en', { ...day, hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
}

export function day(time: string): string {
  return new Date(time).toLocaleDateString('en', { dateStyle: 'medium' });
}

/** The items of a list that was typed. */
export function split(text: string, separator: string): string[] {
  return text.split(separator).flatMap((item) => item.trim() || []);
}
