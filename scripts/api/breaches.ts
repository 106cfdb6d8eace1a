/** A parameter, a command's argument, or a member of options or props, that has no `?`. */
const REQUIRED = /^(.*?)(\(\d+\)|(?<=Options|Props)\.\w+)(?=[:.<([])/;

/** Where a report breaks the release's promises: a line that is gone, or something more that a caller must give. */
export function breaches(released: readonly string[], today: readonly string[]): string[] {
  const holds = new Set(today);
  const wasThere = (start: string): boolean =>
    released.some((line) => line.startsWith(start) && !/\w/.test(line.charAt(start.length)));
  const demands = today.flatMap((line) => {
    const [path, owner] = REQUIRED.exec(line) ?? [];
    // A callback may be given more than it used to be.
    const isDemand = path && !/[?(]/.test(owner!) && wasThere(owner!.trimEnd()) && !wasThere(path);
    return isDemand ? [`newly required: ${path}`] : [];
  });
  return [...released.filter((line) => !holds.has(line)).map((line) => `gone: ${line}`), ...new Set(demands)];
}
