// Reads the package's entry points and their exports from its declaration files.
import { readFileSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import ts from 'typescript';

export function readApi() {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  const roots = Object.entries(manifest.exports)
    .filter(([, conditions]) => conditions.import)
    .map(([subpath, conditions]) => [subpath, resolve(conditions.import.replace(/js$/, 'd.ts'))]);
  const program = ts.createProgram(
    roots.map(([, path]) => path),
    { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, strict: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const unaliased = (symbol) =>
    symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  const entries = roots.map(([subpath, path]) => {
    const file = program.getSourceFile(path);
    if (!file) throw new Error(`${path} does not exist. Build the package first.`);
    return {
      name: subpath === '.' ? 'core' : subpath.slice(2),
      specifier: posix.join(manifest.name, subpath),
      exports: checker.getExportsOfModule(checker.getSymbolAtLocation(file)).map((alias) => ({
        name: alias.name,
        symbol: unaliased(alias),
        isTypeOnly: alias.declarations.some(ts.isTypeOnlyImportOrExportDeclaration),
      })),
    };
  });
  const exported = entries.flatMap((entry) => entry.exports.map((one) => ({ ...one, entry })));

  return {
    checker,
    entries,
    /** The entry point that exports a symbol, if any does. */
    entryOf: (symbol) => exported.find((one) => one.symbol === symbol)?.entry,
    symbolAt: (node) => unaliased(checker.getSymbolAtLocation(node)),
    /** What a name in the comment on `node` means: a name in scope there, or else an export. */
    lookUp(name, node) {
      const meaning = ts.SymbolFlags.Type | ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
      return (
        unaliased(checker.resolveName(name, node.getSourceFile(), meaning, true)) ??
        exported.find((one) => one.name === name)?.symbol ??
        checker.resolveName(name, undefined, meaning, false)
      );
    },
    /** Whether a declaration is the package's, and not the language's or a dependency's. */
    isOwn(node) {
      const file = node.getSourceFile();
      return (
        !program.isSourceFileDefaultLibrary(file) && !program.isSourceFileFromExternalLibrary(file)
      );
    },
  };
}
