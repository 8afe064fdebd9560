// Finds the public members of a class or an object type.
import ts from 'typescript';
import { commentOf } from './comments.js';

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

/** A member with a symbol for its key exists only for the compiler or for the library. */
const isPublic = (node) =>
  !(ts.getCombinedModifierFlags(node) & HIDDEN) &&
  !(node.name && (ts.isComputedPropertyName(node.name) || ts.isPrivateIdentifier(node.name)));

export const isUnion = (node) => ts.isTypeAliasDeclaration(node) && ts.isUnionTypeNode(node.type);

/** The types that a declaration extends, or that an alias intersects. */
export function basesOf(node) {
  if (!ts.isTypeAliasDeclaration(node))
    return node.heritageClauses?.flatMap(({ types }) => types) ?? [];
  return ts.isIntersectionTypeNode(node.type) ? node.type.types : [node.type];
}

/**
 * The members to list under a symbol: those of its instances, then its statics. A member of an
 * exported base is listed under that base. A mapped type's member may have no declarations.
 */
export function membersOf(api, symbol) {
  const { checker } = api;
  if (!(symbol.flags & ts.SymbolFlags.Type)) return [];
  const propertiesOf = (type) =>
    (type.isUnion() ? type.types : [type])
      .filter(({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))
      .filter((part) => !checker.isArrayLikeType(part))
      .flatMap((part) => checker.getPropertiesOfType(part));
  const allOf = (owner) => [
    ...propertiesOf(checker.getDeclaredTypeOfSymbol(owner)),
    ...(owner.flags & ts.SymbolFlags.Class ? propertiesOf(checker.getTypeOfSymbol(owner)) : []),
  ];

  const inherited = symbol.declarations
    .flatMap(basesOf)
    .map((base) => base.expression ?? base.typeName)
    .map((name) => name && api.symbolAt(name))
    .filter((base) => api.entryOf(base))
    .flatMap(allOf);
  const identity = (property) => property.declarations?.[0] ?? property.name;
  const seen = new Set(inherited.map(identity));

  return allOf(symbol)
    .filter((property) => !(property.flags & ts.SymbolFlags.Prototype))
    .filter((property) => !seen.has(identity(property)) && seen.add(identity(property)))
    .filter(({ declarations = [] }) => declarations.length === 0 || isListed(declarations[0]))
    .map(({ name, flags, declarations = [] }) => ({
      name,
      isOptional: !!(flags & ts.SymbolFlags.Optional),
      declarations: declarations.filter(api.isOwn),
    }))
    .filter((member, at, all) => !all.slice(at + 1).some((later) => repeats(member, later)));

  function isListed(node) {
    const [alias] = symbol.declarations;
    const hasBranches =
      basesOf(alias).length === 1 && checker.getDeclaredTypeOfSymbol(symbol).isUnion();
    // A union's named branches have entries of their own.
    const isOfBranch = hasBranches && !ts.findAncestor(node, (outer) => outer === alias);
    return api.isOwn(node) && isPublic(node) && !isOfBranch;
  }
}

/** The branches of a union may each declare the same member. */
function repeats(member, other) {
  const textOf = ({ declarations: [node] }) => node && commentOf(node)?.text;
  return member.name === other.name && textOf(member) === textOf(other);
}

/** The constructors that a class declares, or those of a constant that acts as a class. */
export function constructorsOf({ checker }, symbol) {
  const { valueDeclaration: node } = symbol;
  if (!node) return [];
  if (ts.isClassDeclaration(node))
    return node.members.filter(ts.isConstructorDeclaration).filter(isPublic);
  const signatures = checker.getTypeOfSymbol(symbol).getConstructSignatures();
  return signatures.map(({ declaration }) => declaration);
}

/** The properties with a comment in the object types that are written out inside `node`. */
export function inlinePropertiesOf(node) {
  if (ts.isPropertySignature(node)) return isPublic(node) && commentOf(node) ? [node] : [];
  const found = [];
  node.forEachChild((child) => void found.push(...inlinePropertiesOf(child)));
  return found;
}
