import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ParameterDeclaration } from 'typescript/ast';
import { API, type Checker, type Signature, type Symbol, SymbolFlags, type Type } from 'typescript/sync';

/** Private fields, and the element's methods that only the browser calls. */
const HIDDEN = /^(__)?#|^(connected|disconnected|attributeChanged)Callback$/;

/** The members of every package export and of the element, a line for each type that a member may have. */
export function typeLines(root: string, shortNames: ReadonlySet<string>): string[] {
  const api = new API({ cwd: root });
  try {
    const config = join(root, 'tsconfig.json');
    const { checker, program } = api.createSnapshot({ openProjects: [config] }).getConfiguredProject(config)!;
    const exportsOf = (file: string): readonly Symbol[] =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
    const exported = entryFiles(root).flatMap(([entry, file]) =>
      exportsOf(file).map((symbol) => ({ path: `export ${entry} ${symbol.name}`, ...resolve(checker, symbol) })),
    );
    const names = new Map<number, string>();
    for (const { path, type, isValue } of exported) {
      if (!isValue && shortNames.has(path) && !names.has(type.id)) names.set(type.id, path.split(' ').at(-1)!);
    }
    const writer = new TypeWriter(checker, names);
    const inner = (file: string, name: string): Type =>
      resolve(
        checker,
        exportsOf(join(root, file)).find((symbol) => symbol.name === name)!,
      ).type;
    return [
      ...exported.flatMap(({ path, type, isValue }) => [
        `${path} is a ${isValue ? 'value' : 'type'}`,
        ...writer.expand(path, type, []),
      ]),
      ...writer.expand('element member', inner('src/ui/embed.ts', 'PlayerElement'), []),
      ...writer.expand('element event', inner('src/ui/player/frame.ts', 'FrameEvents'), []),
    ];
  } finally {
    api.close();
  }
}

/** Each name that a program can import, and the source of its declarations. */
function entryFiles(root: string): [string, string][] {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return Object.entries<{ types?: string }>(exports).flatMap(([entry, { types }]) => {
    if (!types) return [];
    const source = join(root, types.replace('dist/types/', '').replace('.d.ts', '.ts'));
    return [[name + entry.slice(1), existsSync(source) ? source : `${source}x`]];
  });
}

function resolve(checker: Checker, exported: Symbol): { type: Type; isValue: boolean } {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const isValue = (symbol.flags & (SymbolFlags.Function | SymbolFlags.Variable)) !== 0;
  return { isValue, type: isValue ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol) };
}

function isOurs(symbol: Symbol | undefined): boolean {
  return Boolean(symbol?.declarations.some(({ path }) => !/node_modules|(^|\/)lib\.[\w.]+\.d\.ts$/.test(path)));
}

/** Spells types out by their structure, so that renaming or moving an unexported one changes no line. */
class TypeWriter {
  constructor(
    private readonly checker: Checker,
    private readonly names: ReadonlyMap<number, string>,
  ) {}

  expand(path: string, type: Type, outer: readonly number[]): string[] {
    const within = [...outer, type.id];
    if (type.isUnionType() || type.isIntersectionType()) {
      // Its many forms are React's to change.
      if (type.getTypes().some((part) => part.getSymbol()?.name === 'ReactPortal')) return [`${path}: ReactNode`];
      return type.getTypes().flatMap((part) => this.refer(path, part, within));
    }
    if (type.isTypeParameter()) return [`${path}: generic`];
    if (!type.isObjectType())
      return [`${path}: ${type.isIndexedAccessType() ? 'generic' : this.checker.typeToString(type)}`];
    const symbol = type.getAliasSymbol() ?? type.getSymbol();
    const members = type
      .getProperties()
      .filter((member) => (type.isMappedType() || isOurs(member)) && !HIDDEN.test(member.name));
    if (!isOurs(symbol) && !type.isMappedType() && members.length === 0) return this.foreign(path, type, within);
    return [
      ...type.getCallSignatures().flatMap((signature) => this.signature(path, signature, within)),
      ...type.getIndexInfos().flatMap(({ valueType }) => this.refer(`${path}[key]`, valueType, within)),
      ...members.flatMap((member) => {
        const name = `${path}.${member.name}${member.flags & SymbolFlags.Optional ? '?' : ''}`;
        return this.refer(name, this.checker.getTypeOfSymbol(member), within);
      }),
    ];
  }

  private refer(path: string, type: Type, outer: readonly number[]): string[] {
    const name = this.names.get(type.id) ?? (outer.includes(type.id) ? 'itself' : undefined);
    const lines = name ? [`${path}: ${name}`] : this.expand(path, type, outer);
    return lines.filter((line) => !line.endsWith('?: undefined'));
  }

  /** An array, a promise, or a type of the DOM, Node, React or a player. */
  private foreign(path: string, type: Type, outer: readonly number[]): string[] {
    const alias = type.getAliasSymbol();
    const name = (alias ?? type.getSymbol())?.name ?? 'tuple';
    const given = alias
      ? type.getAliasTypeArguments()
      : type.isTypeReference()
        ? this.checker.getTypeArguments(type)
        : [];
    const typeArguments = given.filter((argument) => !argument.isTypeParameter());
    return [
      `${path}: ${name}`,
      ...typeArguments.flatMap((argument, index) => this.refer(`${path}<${index}>`, argument, outer)),
    ];
  }

  private signature(path: string, signature: Signature, outer: readonly number[]): string[] {
    return [
      ...signature.getParameters().flatMap((parameter, index) => {
        const isOptional = this.checker.isOptionalParameter(
          parameter.valueDeclaration!.resolve() as ParameterDeclaration,
        );
        return this.refer(`${path}(${index})${isOptional ? '?' : ''}`, this.checker.getTypeOfSymbol(parameter), outer);
      }),
      ...this.refer(`${path}()`, signature.getReturnType(), outer),
    ];
  }
}
