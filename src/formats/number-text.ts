// Numbers as people and programs spell them.

export type DecimalMark = "." | ",";

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const MAX_LENGTH = 1100;

const WORDS: ReadonlyMap<string, number> = new Map([
  ["inf", Number.POSITIVE_INFINITY],
  ["infinity", Number.POSITIVE_INFINITY],
  ["∞", Number.POSITIVE_INFINITY],
  ["nan", Number.NaN],
  ["true", 1],
  ["false", 0],
]);

/** Thousands come in threes, or in India's twos and a three, and never start with 0. Fortran writes D for E. */
function spelling(mark: string, otherMark: string): RegExp {
  const separator = `[${otherMark}'’ \u00a0\u2009\u202f]`;
  const grouped = `[1-9]\\d{0,2}(?:${separator}\\d{3})+|[1-9]\\d?(?:${separator}\\d\\d)+${separator}\\d{3}`;
  return new RegExp(`^(${grouped}|\\d*)(?:[${mark}](\\d*))?(?:[ed]([-+]?\\d+))?$`, "i");
}

const SPELLINGS = { ".": spelling(".", ","), ",": spelling(",", ".") };

/** Undefined if `text` is not a number with this decimal mark. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  if (mark === "." && PLAIN.test(text)) return Number(text);
  // Word processors and plotting tools write a minus sign or a dash for the hyphen.
  const signed = text.replace(/[\u2010-\u2013\u2212]/g, "-");
  const [sign, unsigned] = [signed[0] === "-" ? -1 : 1, signed.replace(/^[-+]/, "")];
  const word = WORDS.get(unsigned.toLowerCase());
  if (word !== undefined) return sign * word;
  const [, whole, fraction, exponent] = SPELLINGS[mark].exec(unsigned) ?? [];
  // "1," is a number and a separator.
  if (!(whole || fraction) || (mark === "," && fraction === "")) return undefined;
  return sign * Number(`${whole.replace(/\D/g, "")}.${fraction || 0}e${exponent ?? 0}`);
}

export function isNumber(text: string): boolean {
  return (parseNumber(text, ".") ?? parseNumber(text, ",")) !== undefined;
}

/** The fewest digits that read back as the same number in that precision. */
export function formatNumber(value: number, isSingle: boolean): string {
  if (Object.is(value, -0)) return "-0";
  if (isSingle && Number.isFinite(value)) {
    // Six digits show any shorter form by their trailing zeros, except among the subnormal numbers.
    for (let digits = Math.abs(value) < 2 ** -126 ? 1 : 6; digits <= 9; digits++) {
      const rounded = Number(value.toPrecision(digits));
      if (Math.fround(rounded) === value) return String(rounded);
    }
  }
  return String(value);
}
