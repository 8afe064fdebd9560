// The signature of a function, a type or a property. Each is `{ code, mentioned }`.
import { format } from 'prettier';
import ts from 'typescript';
import { basesOf } from './members.js';
import { GAP, TypePrinter } from './type-printer.js';

/** The parameters that a caller passes, which `this` is not. */
export const parametersOf = (node) => node.parameters.filter(({ name }) => name.text !== 'this');

/** A function's signature as it is declared, or an abridged one if that has computed types. */
export async function callSignature(api, node, label) {
  const exact = new TypePrinter(api);
  const whole = `${typeParametersOf(exact, node)}(${node.parameters.map((one) => exact.print(one))})`;
  const result = node.type ? `: ${exact.print(node.type)}` : '';
  const { text, mentioned } = exact.hasGaps
    ? abridged(api, node)
    : { text: whole + result, mentioned: exact.mentioned };
  // A placeholder as long as the label makes Prettier break the lines in the right places.
  const placeholder = 'function _'.padEnd(label.length, '_');
  const code = await formatted(placeholder + text);
  return { code: code.replace(placeholder, label), mentioned };
}

/** Leaves out `this`, the type parameters, and each type that would say nothing without them. */
function abridged(api, node) {
  // A type parameter still reads well undeclared, unless it has a bound or is inferred from `this`.
  const ofThis = node.parameters
    .find(({ name }) => name.text === 'this')
    ?.getText()
    .match(/\w+/g);
  const isHidden = ({ parent, name, constraint, default: fallback }) =>
    parent === node && !!(constraint || fallback || ofThis?.includes(name.text));
  const printer = new TypePrinter(api, isHidden);
  const annotation = (type) => {
    const parameter = node.typeParameters?.find(({ name }) => name.text === type?.getText());
    const shown = parameter ? parameter.constraint : type;
    return !shown || printer.isComputed(shown) ? '' : `: ${printer.print(shown)}`;
  };
  const parameters = parametersOf(node).map(
    ({ dotDotDotToken, name, questionToken, type }) =>
      `${dotDotDotToken ? '...' : ''}${name.getText()}${questionToken ? '?' : ''}${annotation(type)}`,
  );
  return { text: `(${parameters})${annotation(node.type)}`, mentioned: printer.mentioned };
}

/** The first line of a class or an interface, or the whole of a constant or a type alias. */
export async function declarationSignature(api, node, name) {
  const printer = new TypePrinter(api);
  const code = await formatted(declarationText(printer, node, name));
  return { code: code.replace(/\s*{}$| = …$/, ''), mentioned: printer.mentioned };
}

function declarationText(printer, node, name) {
  if (ts.isVariableDeclaration(node)) return `const ${name}: ${printer.print(node.type)}`;
  const head = name + typeParametersOf(printer, node);
  if (ts.isTypeAliasDeclaration(node)) return `type ${head} = ${printer.print(node.type)}`;

  // The members of the package's unexported bases are listed as the type's own.
  const { api } = printer;
  const bases = basesOf(node)
    .filter(({ expression }) => api.entryOf(api.symbolAt(expression)) || isError(expression))
    .map((base) => printer.print(base));
  const isAbstract = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract;
  const kind = ts.isClassDeclaration(node) ? `${isAbstract ? 'abstract ' : ''}class` : 'interface';
  return `${kind} ${head}${bases.length > 0 ? ` extends ${bases}` : ''} {}`;
}

const isError = (expression) => expression.getText() === 'Error';

/** A member on one line. Its type is left out if that is computed. */
export function memberSignature(api, { name, isOptional, declarations: [node] }) {
  const isOfUnexported = ({ parent }) =>
    !ts.isFunctionLike(parent) && !api.entryOf(api.symbolAt(parent.name));
  const printer = new TypePrinter(api, isOfUnexported);
  const head = name + (isOptional ? '?' : '');
  if (!node.type || printer.isComputed(node.type)) return { code: head, mentioned: new Set() };

  const parameters = isMethod(node)
    ? `(${node.parameters.map((one) => printer.print(one)).join(', ')})`
    : '';
  let type = printer.print(node.type);
  if (isOptional) type = type.replace(/ \| undefined$/, '').replace(/^\((\(.*)\)$/, '$1');
  return { code: withGaps(`${head}${parameters}: ${type}`), mentioned: printer.mentioned };
}

export const isMethod = (node) => ts.isMethodDeclaration(node) || ts.isMethodSignature(node);

function typeParametersOf(printer, { typeParameters }) {
  return typeParameters ? `<${typeParameters.map((one) => printer.print(one))}>` : '';
}

async function formatted(source) {
  const options = { parser: 'typescript', singleQuote: true, printWidth: 100 };
  return withGaps((await format(source, options)).trim().replace(/;$/, ''));
}

const withGaps = (code) => code.replaceAll(GAP, '…');
