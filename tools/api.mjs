// Writes docs/api.md from the built declarations and the command's help. A test compares the two.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";

const COMMENT = /\/\*\*.*?\*\//gs;
const STATEMENT =
  /^(?:\/\*\*(?:(?!\*\/).)*\*\/\n)?(?:export )?(?:declare )?(function|interface|type|class|const) (\w+).*?\n(?=[/a-z]|(?!.))/gms;

/** The declarations of a file, and the files from which it takes names. */
function read(path) {
  const text = readFileSync(path, "utf8");
  const resolve = (target) => posix.join(posix.dirname(path), target).replace(/\.ts$/, ".d.ts");
  const links = [...text.matchAll(/^(import|export) (?:type )?(?:\{(.*)\}|\*) from "(.*)";/gm)].map(
    ([, verb, names, target]) => ({
      exported: verb === "export",
      names: names?.match(/\w+(?= *(?:,|$))/g),
      path: resolve(target),
    }),
  );
  const declared = new Map(
    [...text.matchAll(STATEMENT)].map(([whole, , name]) => [
      name,
      whole.replace(/^(export )?(declare )?/gm, "").replaceAll("    ", "  "),
    ]),
  );
  return { links, declared };
}

function find(path, name) {
  const { links, declared } = read(path);
  if (declared.has(name)) return { path, name, text: declared.get(name) };
  const link = links.find(({ names }) => names?.includes(name));
  return link && find(link.path, name);
}

const block = (label, texts) => `\`\`\`${label}\n${texts.join("\n")}\`\`\`\n`;
const help = (...words) =>
  execFileSync(process.execPath, ["dist/node/cli.js", ...words, "--help"], { encoding: "utf8" });

export function apiReport() {
  const entries = Object.entries(JSON.parse(readFileSync("package.json", "utf8")).exports).filter(
    ([, { types }]) => types,
  );
  const listed = new Map();
  const sections = entries.map(([entry, { types }]) => {
    const found = read(types).links.flatMap(({ names, path }) =>
      (names ?? [...read(path).declared.keys()]).map((name) => find(path, name)),
    );
    for (const item of found) listed.set(`${item.path} ${item.name}`, item);
    return `## proxgpu${entry.slice(1)}\n\n${block(
      "ts",
      found.map(({ text }) => text),
    )}`;
  });
  const exported = listed.size;
  for (const { path, text } of listed.values()) {
    for (const word of new Set(text.replace(COMMENT, "").match(/\b[A-Z]\w+/g))) {
      const item = find(path, word);
      if (item) listed.set(`${item.path} ${item.name}`, item);
    }
  }
  const parts = [...listed.values()].slice(exported).sort((a, b) => (a.name < b.name ? -1 : 1));
  const commands = [...help().matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => help(name));
  const input = [
    "# API reference\n\n`npm run api` writes this page, and a test fails if it is not that of the build. See [the library](library.md) for what stays stable.\n",
    ...sections,
    `## Parts of these types\n\nThey are not exported.\n\n${block(
      "ts",
      parts.map(({ text }) => text),
    )}`,
    `## The command\n\n${block("text", commands)}`,
  ].join("\n");
  return execFileSync(
    process.execPath,
    ["node_modules/@biomejs/biome/bin/biome", "format", "--stdin-file-path=docs/api.md"],
    { input, encoding: "utf8" },
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync("docs/api.md", apiReport());
