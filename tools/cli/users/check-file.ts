import type { Warn } from '../decode.ts';
import { BAN_FIELDS, isPostalState, looksLikeBan } from './ban-columns.ts';
import { type Mapping, normaliseName } from './columns.ts';
import { textOf } from './row.ts';
import type { Accepted, LabelledCell, ParsedRow } from './row-to-user.ts';
import { isNothing } from './values.ts';

/** JSON may have new keys in every row. */
const MAX_NAMES: number = 1000;

/** Collects the errors and warnings of the first pass over the file, before any account is created. */
export class FileCheck {
  users: number = 0;
  refusals: number = 0;
  private admins: number = 0;
  private disabled: number = 0;
  private withoutHash: number = 0;
  private timedBans: number = 0;
  private readonly lostHashes = new Map<string, number>();
  private readonly unknownColumns = new Set<string>();
  private readonly banColumns = new Set<string>();
  private readonly harmlessColumns = new Set<string>();
  private readonly runOnLines = new Set<number>();
  private readonly mappings: Mapping[];
  private readonly unusedMappings: Set<string>;
  private withoutBans: string | undefined;
  private namesBans: boolean = false;

  constructor(mappings: Mapping[]) {
    this.mappings = mappings;
    this.unusedMappings = new Set(mappings.map(([column]) => normaliseName(column)));
  }

  add({ place, cells, result, withoutBans }: ParsedRow): void {
    for (const cell of cells) this.addCell(cell, place.line);
    this.withoutBans ??= withoutBans;
    if ('user' in result) this.addUser(result);
    else this.refusals += 1;
  }

  /** Throws if importing the file could let a banned user sign in, or if --column names a missing column. */
  throwIfUnsafe(): void {
    const [first] = this.banColumns;
    if (first !== undefined) {
      throw new Error(
        `these columns may ban or lock users, and are not understood: ${list(this.banColumns)}. ` +
          `Map each one to a field, as in --column "${first}=disabled", or leave it out with --column "${first}=ignore"`,
      );
    }
    const [misspelt] =
      this.mappings.find(([column, field]) => field !== 'ignore' && this.unusedMappings.has(normaliseName(column))) ??
      [];
    if (misspelt !== undefined) throw new Error(`--column names "${misspelt}", and the file has no such column`);
  }

  warnAll(warn: Warn): void {
    for (const line of this.runOnLines) {
      warn(`a value that begins on line ${line} continues over lines that look like users. Check its quotes`);
    }
    if (this.unknownColumns.size > 0) warn(`these columns are not imported: ${list(this.unknownColumns)}`);
    if (this.withoutBans && !this.namesBans) {
      warn(
        `${this.withoutBans} does not say who is banned. Add a disabled column, or banned users will be able to sign in`,
      );
    }
    const some = (count: number): string => `${count} of ${this.users} users`;
    if (this.disabled > 0) warn(`${some(this.disabled)} are marked as disabled`);
    if (this.timedBans > 0) warn(`${some(this.timedBans)} are banned until a date, and will stay disabled after it`);
    if (this.admins > 0) warn(`${some(this.admins)} have the role admin, and can manage the whole stack`);
    for (const [kind, count] of this.lostHashes) {
      warn(`${count} password hashes cannot be used (${kind}), and their users are imported without them`);
    }
    if (this.withoutHash > 0) {
      warn(`${some(this.withoutHash)} have no password hash, and must reset their password`);
    }
  }

  private addCell({ column, value, field, isInner }: LabelledCell, line: number): void {
    if (!isInner && /\n[^\n@]*@/.test(textOf(value))) note(this.runOnLines, line);
    if (field) {
      this.unusedMappings.delete(normaliseName(column));
      this.namesBans ||= BAN_FIELDS.includes(field);
      return;
    }
    if (column && !isInner) note(this.unknownColumns, column);
    if (isNothing(value) || this.harmlessColumns.has(column) || this.banColumns.has(column)) return;
    if (isPostalState(column, value)) return;
    note(looksLikeBan(column) ? this.banColumns : this.harmlessColumns, column);
  }

  private addUser({ user, lostHash, hasTimedBan }: Accepted): void {
    this.users += 1;
    if (user.role === 'admin') this.admins += 1;
    if (user.disabled) this.disabled += 1;
    if (!user.password_hash) this.withoutHash += 1;
    if (hasTimedBan) this.timedBans += 1;
    if (lostHash) this.lostHashes.set(lostHash, (this.lostHashes.get(lostHash) ?? 0) + 1);
  }
}

function note<Item>(set: Set<Item>, item: Item): void {
  if (set.size < MAX_NAMES) set.add(item);
}

function list(names: Set<string>): string {
  return [...names].join(', ').slice(0, 500);
}
