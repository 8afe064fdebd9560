// Prints a type for a person. A part that only the compiler can read is left out, and is never
// replaced by a simpler type, which could be untrue.
import ts from 'typescript';
import { commentOf } from './comments.js';
import { membersOf } from './members.js';

/** Stands for a part that is left out. It is an identifier, so that Prettier can parse around it. */
export const GAP = '$';

export class TypePrinter {
  /** The package's types that the printed text names. */
  mentioned = new Set();
  hasGaps = false;

  /** `isHidden` picks type parameters that would mean nothing to the reader. */
  constructor(api, isHidden = () => false) {
    this.api = api;
    this.isHidden = isHidden;
  }

  /**
   * Whether a type is left out: a computed type such as a conditional one, a marker without public
   * members, or an unexported type whose comment says `@hidden`.
   */
  isComputed(node, trail = []) {
    if (ts.isConditionalTypeNode(node) || ts.isMappedTypeNode(node)) return true;
    if (ts.isParenthesizedTypeNode(node)) return this.isComputed(node.type, trail);
    if (node.typeName?.text === 'NoInfer') return this.isComputed(node.typeArguments[0], trail);
    if (ts.isIndexedAccessTypeNode(node)) return this.isComputed(node.objectType, trail);
    if (ts.isUnionTypeNode(node) || ts.isIntersectionTypeNode(node))
      return node.types.some((part) => this.isComputed(part, trail));

    const symbol = this.#ownSymbolOf(node);
    if (!symbol || this.api.entryOf(symbol) || trail.includes(symbol)) return false;
    const [declaration] = symbol.declarations;
    if (ts.isTypeParameterDeclaration(declaration))
      return trail.length === 0 && this.isHidden(declaration);
    if (commentOf(declaration)?.isHidden) return true;
    if (node.typeArguments?.some((argument) => this.isComputed(argument, trail))) return true;
    return ts.isTypeAliasDeclaration(declaration)
      ? this.isComputed(declaration.type, [...trail, symbol])
      : membersOf(this.api, symbol).length === 0;
  }

  /** A node's text on one line, without comments. */
  print(node) {
    return this.#rewrite(node)
      .replace(/\/\*[^]*?\*\//g, '')
      .replace(/\s+/g, ' ')
      .replace(/; }/g, ' }')
      .replace(/\$(?: [|&] \$)+/g, GAP);
  }

  #rewrite(node) {
    const hasParts = ts.isUnionTypeNode(node) || ts.isIntersectionTypeNode(node);
    if (!hasParts && this.isComputed(node)) {
      this.hasGaps = true;
      return GAP;
    }
    const literalKeys = this.#literalKeysOf(node);
    if (literalKeys) return literalKeys;
    const method = loneMethodOf(node);
    if (method) {
      const parameters = method.parameters.map((parameter) => this.#rewrite(parameter));
      return `((${parameters.join(', ')}) => ${this.#rewrite(method.type)})`;
    }
    const symbol = this.#ownSymbolOf(node);
    if (symbol && !(symbol.flags & ts.SymbolFlags.TypeParameter)) this.mentioned.add(symbol);

    const { text } = node.getSourceFile();
    let [result, at] = ['', node.getStart()];
    node.forEachChild((child) => {
      result += text.slice(at, child.getStart()) + this.#rewrite(child);
      at = child.end;
    });
    return result + text.slice(at, node.end);
  }

  /** `keyof typeof TABLE` as the keys themselves, since the reader cannot see the table. */
  #literalKeysOf(node) {
    if (!ts.isTypeOperatorNode(node) || !ts.isTypeQueryNode(node.type)) return undefined;
    const { checker } = this.api;
    const keys = checker.getPropertiesOfType(checker.getTypeFromTypeNode(node.type));
    return keys.map(({ name }) => `'${name}'`).join(' | ');
  }

  #ownSymbolOf(node) {
    const name = ts.isExpressionWithTypeArguments(node) ? node.expression : node.typeName;
    const symbol = name && this.api.symbolAt(name);
    return symbol?.declarations?.every(this.api.isOwn) ? symbol : undefined;
  }
}

/** `{ call(a: A): B }['call']` is a function type, written so that the compiler checks it more loosely. */
function loneMethodOf(node) {
  const members = ts.isIndexedAccessTypeNode(node) ? node.objectType.members : undefined;
  return members?.length === 1 && ts.isMethodSignature(members[0]) ? members[0] : undefined;
}
