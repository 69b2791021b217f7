import type { Columns } from './columns.ts';
import { type LabelledCell, labelCells } from './label-cells.ts';
import { providerOf } from './providers.ts';
import { type Place, type Row, RowFault } from './row.ts';
import { type Accepted, type Rejected, toUser } from './to-user.ts';

/** All that is learnt from one row by itself. */
export interface Reading {
  place: Place;
  cells: LabelledCell[];
  result: Accepted | Rejected;
  /** The name of the export that the row is from, if that leaves out who is banned. */
  withoutBans?: string;
}

export function interpretRow(row: Row, columns: Columns): Reading {
  const { place } = row;
  if ('fault' in row) return { place, cells: [], result: { detail: row.fault } };
  try {
    const provider = providerOf(row.cells);
    const cells: LabelledCell[] = labelCells(provider?.flatten?.(row.cells) ?? row.cells, columns);
    return { place, cells, result: toUser(cells), withoutBans: provider?.withoutBans };
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    return { place, cells: [], result: { detail: error.message } };
  }
}
