/** The path and type of each value in parsed JSON, such as `.peers[].id: string`. */
export function shapeLines(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => shapeLines(item, `${path}[]`))];
  if (value === null) return [`${path}: null`];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, member]) => shapeLines(member, `${path}.${key}`));
}
