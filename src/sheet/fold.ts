/** Columns' names and cells' values are compared so, since people type and paste them. */
export function fold(cell: string): string {
  return cell
    .replace(/\p{Cf}/gu, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize()
    .toLowerCase();
}
