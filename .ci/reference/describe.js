// Writes the entry of one export or supporting type, and notes each comment that is missing.
import ts from 'typescript';
import { commentOf } from './comments.js';
import { constructorsOf, inlinePropertiesOf, isUnion, membersOf } from './members.js';
import {
  callSignature,
  declarationSignature,
  isMethod,
  memberSignature,
  parametersOf,
} from './signatures.js';

/** Where a value and a type share a name, the value's comment describes both. */
export const mainDeclarationOf = (symbol) => symbol.valueDeclaration ?? symbol.declarations[0];

export async function describe(page, symbol, name = symbol.name) {
  const { api } = page;
  page.heading(3, name, symbol);
  if (symbol.flags & ts.SymbolFlags.Function) return describeCalls(page, symbol.declarations, name);

  const node = mainDeclarationOf(symbol);
  const isExported = !!api.entryOf(symbol);
  const [members, constructors] = [membersOf(api, symbol), constructorsOf(api, symbol)];
  const comment = commentOf(node);
  if (isExported && !comment?.text) page.fault(node, `${name} has no comment`);

  // An unexported object type is fully described by its members.
  if (isExported || members.length === 0 || isUnion(node)) {
    const isClassLike = ts.isVariableDeclaration(node) && constructors.length > 0;
    const shown = isClassLike ? symbol.declarations.find(ts.isInterfaceDeclaration) : node;
    addSignatures(page, [await declarationSignature(api, shown, name)], symbol);
  }
  // The signature of a union or a function type shows its fields, so their comments are optional.
  const inline = isUnion(node) || (ts.isTypeAliasDeclaration(node) && members.length === 0);
  const hasSection = (member) => isExported && !inline && isCallable(member);
  const properties = members.filter((member) => !hasSection(member));
  addComment(page, node, comment, [
    ...[...(comment?.params ?? [])].map(([key, text]) => item(key, page.prose(text, node))),
    ...propertyItems(page, inline ? inlineMembersOf(node.type) : properties, name),
  ]);

  if (constructors.length > 0) {
    page.heading(4, `new ${name}`);
    await describeCalls(page, constructors, `new ${name}`);
  }
  for (const member of members.filter(hasSection)) {
    const isStatic = ts.getCombinedModifierFlags(member.declarations[0]) & ts.ModifierFlags.Static;
    page.heading(4, `${name}.${member.name}${isStatic ? ' (static)' : ''}`, symbol, member.name);
    const label = isStatic
      ? `${name}.${member.name}`
      : member.name + (member.isOptional ? '?' : '');
    await describeCalls(page, member.declarations, label);
  }
}

/** A method, or a property whose comment describes it as one. */
function isCallable({ declarations: [node] }) {
  if (!node || isMethod(node)) return !!node;
  return ts.isFunctionTypeNode(node.type ?? node) && commentOf(node)?.params.size > 0;
}

/** An overload without a comment shares the comment of the overload before it. */
async function describeCalls(page, declarations, label) {
  const groups = [];
  for (const node of declarations) {
    const call = node.parameters ? node : node.type;
    if (groups.length > 0 && !commentOf(node)) groups.at(-1).calls.push(call);
    else groups.push({ node, calls: [call] });
  }
  for (const { node, calls } of groups) {
    const comment = commentOf(node);
    if (!comment?.text) page.fault(node, `${label} has no comment`);
    if (!comment?.returns && calls.some(hasResult)) page.fault(node, `${label} has no @returns`);
    const signatures = await Promise.all(calls.map((call) => callSignature(page.api, call, label)));
    addSignatures(page, signatures);
    addComment(page, node, comment, parameterItems(page, node, calls, label));
  }
}

function hasResult(call) {
  if (ts.isConstructorDeclaration(call) || ts.isConstructSignatureDeclaration(call)) return false;
  return !/^(void|never|unknown|Promise<void>|asserts .*)$/s.test(call.type.getText());
}

function parameterItems(page, node, calls, label) {
  const texts = commentOf(node)?.params ?? new Map();
  const parameters = new Map(calls.flatMap(parametersOf).map((one) => [one.name.getText(), one]));
  for (const name of texts.keys()) {
    if (!parameters.has(name.split('.')[0])) page.fault(node, `${label} has no parameter ${name}`);
  }
  return [...parameters].map(([name, { type }]) => {
    if (!texts.get(name)) page.fault(node, `${label} has no @param for ${name}`);
    const fields = [...texts].filter(([key]) => key.startsWith(`${name}.`));
    const lines = [
      page.prose(texts.get(name) ?? '', node),
      ...fields.map(([key, text]) => item(key, page.prose(text, node))),
      ...propertyItems(page, inlineMembersOf(type), label),
    ];
    return item(name, lines.join('\n'));
  });
}

const inlineMembersOf = (type) =>
  inlinePropertiesOf(type).map((node) => ({
    name: node.name.getText(),
    isOptional: !!node.questionToken,
    declarations: [node],
  }));

function propertyItems(page, members, owner) {
  const declared = members.filter(({ declarations }) => declarations.length > 0);
  const items = declared.map((member) => {
    const [node] = member.declarations;
    const comment = commentOf(node);
    if (!comment?.text) page.fault(node, `${owner}.${member.name} has no comment`);
    const { code, mentioned } = memberSignature(page.api, member);
    const isLinked = ({ name }) => comment?.text.includes(`{@link ${name}}`);
    const links = linksTo(
      page,
      [...mentioned].filter((symbol) => !isLinked(symbol)),
    );
    const text = page.prose(comment?.text ?? '', node) + (links && ` See ${links}.`);
    return item(code, [text, ...(comment ? detailsOf(page, node, comment) : [])].join('\n\n'));
  });
  // The members of a mapped type have no place for a comment. Their owner's comment covers them.
  const others = members.filter((member) => !declared.includes(member));
  const names = others.map(({ name }) => `\`${name}\``).join(', ');
  return names ? [...items, `- Also: ${names}.`] : items;
}

const item = (code, text) => `- \`${code}\`: ${text.replace(/\n(?=.)/g, '\n  ')}`;

const linksTo = (page, symbols) =>
  [...symbols].map((symbol) => page.link(`\`${symbol.name}\``, symbol)).join(', ');

/** The word after `ts` tells the manual's tests that this block is not a program. */
function addSignatures(page, signatures, self) {
  const mentioned = new Set(signatures.flatMap(({ mentioned }) => [...mentioned]));
  mentioned.delete(self);
  const code = new Set(signatures.map(({ code }) => code));
  page.add(
    ['```ts signature', ...code, '```'].join('\n'),
    mentioned.size > 0 && `Types: ${linksTo(page, mentioned)}`,
  );
}

function addComment(page, node, comment, items) {
  page.add(comment && page.prose(comment.text, node), items.join('\n'));
  if (comment) page.add(...detailsOf(page, node, comment));
}

function detailsOf(page, node, { deprecated, returns, throws, examples, see }) {
  const labelled = (label, text) => (text ? [`**${label}:** ${page.prose(text, node)}`] : []);
  const guides = see.map((text) => text.replace(/^docs\/(([\w-]+\.md)\S*)/, '[$2](../$1)'));
  return [
    ...labelled('Deprecated', deprecated),
    ...labelled('Returns', returns),
    ...throws.flatMap((text) => labelled('Throws', text)),
    ...examples.map((code) => ['```ts', code, '```'].join('\n')),
    ...labelled('Guide', guides.join(', ')),
  ];
}
