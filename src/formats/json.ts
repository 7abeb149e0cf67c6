// JSON as people write it: with comments and trailing commas.
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { InputError } from "../../host/errors.ts";

const MAX_DEPTH = 32;

function place(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
}

/** A repeated key would silently replace the first one. */
function checkKeys(node: Node, text: string, depth: number): void {
  if (depth > 2 * MAX_DEPTH) throw new InputError(`it is nested more than ${MAX_DEPTH} deep`);
  const seen = new Set<unknown>();
  for (const child of node.children ?? []) {
    const key = node.type === "object" ? child.children?.[0].value : child;
    if (seen.has(key))
      throw new InputError(`${place(text, child.offset)}: the key ${JSON.stringify(key)} is given twice`);
    if (node.type === "object") seen.add(key);
    checkKeys(child, text, depth + 1);
  }
}

export function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(text, errors, { allowTrailingComma: true });
  } catch (cause) {
    throw new InputError(`it is nested more than ${MAX_DEPTH} deep`, { cause });
  }
  if (errors.length > 0 || !tree) {
    const { error, offset, length } = errors[0];
    const words = printParseErrorCode(error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    const found = text.slice(offset, offset + Math.min(length, 20));
    throw new InputError(`${place(text, offset)}: not valid JSON (${words}${found && ` at ${JSON.stringify(found)}`})`);
  }
  checkKeys(tree, text, 0);
  return getNodeValue(tree);
}
