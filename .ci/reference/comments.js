// Splits a doc comment into its text and its tags.
import ts from 'typescript';

/** The doc comment on a declaration, or `undefined` if it has none. */
export function commentOf(node) {
  const documented = ts.isVariableDeclaration(node) ? node.parent.parent : node;
  const source = ts.getJSDocCommentsAndTags(documented).findLast(ts.isJSDoc)?.getText();
  if (!source) return undefined;

  const body = source.replace(/^\/\*\* ?|\s*\*\/$/g, '').replace(/^ *\* ?/gm, '');
  // A decorator in an example also starts with `@`, so only these words start a tag.
  const [text, ...parts] = body.split(/^@(param|returns|throws|example|see|deprecated|hidden)\b/m);
  const tagged = (tag) => parts.filter((_, at) => at % 2 && parts[at - 1] === tag).map(trim);
  return {
    text: trim(text),
    params: new Map(tagged('param').map((tag) => /^(\S*)\s*(?:- )?([^]*)/.exec(tag).slice(1))),
    returns: tagged('returns')[0],
    throws: tagged('throws'),
    examples: tagged('example').map((code) => code.replace(/^```\w*\n|\n```$/g, '')),
    see: tagged('see'),
    deprecated: tagged('deprecated')[0],
    isHidden: tagged('hidden').length > 0,
  };
}

export const firstSentence = (text) => /^[^]*?(?:[.:](?=\n\n)|\.(?=\s)|$)/.exec(text)[0];

const trim = (text) => text.trim();
