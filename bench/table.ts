export type Column<Row> = readonly [heading: string, width: number, cell: (row: Row) => string];

/** Tables are Markdown, with fixed widths so that lines can be printed as they come. */
export function tableHead<Row>(columns: readonly Column<Row>[]): string {
  return [line(columns, ([heading]) => heading), line(columns, ([, width]) => '-'.repeat(width))].join('\n');
}

export function tableLine<Row>(columns: readonly Column<Row>[], row: Row): string {
  return line(columns, ([, , cell]) => cell(row));
}

function line<Row>(columns: readonly Column<Row>[], text: (column: Column<Row>) => string): string {
  return `| ${columns.map((column) => text(column).padEnd(column[1])).join(' | ')} |`;
}
