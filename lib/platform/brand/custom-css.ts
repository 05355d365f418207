/**
 * Custom CSS also goes into mail, where no content security policy stands behind it. There a selector on a link's
 * address and a remote picture would be enough to read out a sign-in link. So it may load nothing from elsewhere.
 */
const REFUSED: [RegExp, string][] = [
  // A CSS escape could spell any of the patterns below.
  [/\\/, "Write the character itself instead of a backslash escape."],
  [/<[a-z/!?]/i, "This looks like an HTML tag. Put a space after the <, or in a data: URL write %3C."],
  [/@import/i, "@import is not allowed. Paste the rules here."],
  [/url\((?![ \t\n]*["']?data:)/i, "Only data: URLs are allowed in url()."],
  [/(?:image-set|image|src|expression)\(/i, "image-set(), image(), src() and expression() are not allowed."],
  [/[^\P{Cc}\t\r\n]|\p{Cs}/u, "Must not contain control characters."],
];

export const MAX_CSS_LENGTH = 50_000;

export function cssProblem(css: string): string | undefined {
  for (const [pattern, advice] of REFUSED) {
    const at = css.search(pattern);
    if (at >= 0) return `Line ${css.slice(0, at).split("\n").length}: ${advice}`;
  }
  return undefined;
}
