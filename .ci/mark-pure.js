// `"sideEffects": false` lets a user's bundler drop a whole file that is not needed, but our
// published files each hold many modules. So the build makes the same promise for each declaration:
// one that runs code as it loads is wrapped in a call that is marked as pure.
import ts from 'typescript';

const { factory, SyntaxKind } = ts;

const MAY_RUN_CODE = new Set([
  SyntaxKind.BinaryExpression,
  SyntaxKind.CallExpression,
  SyntaxKind.ComputedPropertyName,
  SyntaxKind.ElementAccessExpression,
  SyntaxKind.ExpressionWithTypeArguments, // What a class extends.
  SyntaxKind.NewExpression,
  SyntaxKind.PropertyAccessExpression,
  SyntaxKind.SpreadAssignment,
  SyntaxKind.SpreadElement,
  SyntaxKind.TemplateExpression,
]);

/** A transformer for the TypeScript compiler. */
export const markPure = () => (file) =>
  factory.updateSourceFile(file, file.statements.map(pureStatement));

function pureStatement(statement) {
  if (statement.modifiers?.some(({ kind }) => kind === SyntaxKind.DeclareKeyword)) return statement;
  if (ts.isClassDeclaration(statement)) return pureClass(statement);
  if (!ts.isVariableStatement(statement)) return statement;
  const { modifiers, declarationList: list } = statement;
  const pureList = factory.updateVariableDeclarationList(
    list,
    list.declarations.flatMap(pureVariable),
  );
  return factory.updateVariableStatement(statement, modifiers, pureList);
}

/** `class A {}` becomes `const A = (() => class A {})()`. */
function pureClass({ modifiers, name, heritageClauses, members }) {
  const value = factory.createClassExpression(undefined, name, undefined, heritageClauses, members);
  return factory.createVariableStatement(
    modifiers?.filter(({ kind }) => kind === SyntaxKind.ExportKeyword),
    factory.createVariableDeclarationList([variable(name, pureCall(value))], ts.NodeFlags.Const),
  );
}

function pureVariable(declaration) {
  const { name, initializer } = declaration;
  // `{ a, b } = from` becomes `a = (({ a }) => a)(from), b = …`.
  if (ts.isObjectBindingPattern(name) && ts.isIdentifier(initializer)) {
    return name.elements.map((element) => {
      const pattern = factory.createObjectBindingPattern([element]);
      const parameter = factory.createParameterDeclaration(undefined, undefined, pattern);
      return variable(element.name, pureCall(element.name, [parameter], [initializer]));
    });
  }
  // A class that takes its name from the variable would lose it in a wrapper.
  if (!initializer || (ts.isClassExpression(initializer) && !initializer.name)) return declaration;
  return runsCode(initializer) ? variable(name, pureCall(initializer)) : declaration;
}

/** Whether a bundler must assume that evaluating `node` has an effect. */
function runsCode(node) {
  if (ts.isFunctionLike(node)) return !!node.name && runsCode(node.name);
  return MAY_RUN_CODE.has(node.kind) || !!node.forEachChild(runsCode);
}

const variable = (name, value) =>
  factory.createVariableDeclaration(name, undefined, undefined, value);

function pureCall(body, parameters = [], args = []) {
  const wrapper = factory.createArrowFunction(
    undefined,
    undefined,
    parameters,
    undefined,
    undefined,
    body,
  );
  const call = factory.createCallExpression(wrapper, undefined, args);
  return ts.addSyntheticLeadingComment(call, SyntaxKind.MultiLineCommentTrivia, ' @__PURE__ ');
}
