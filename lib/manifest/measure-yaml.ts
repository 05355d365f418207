import { type CST, Lexer, Parser } from "yaml";
import { type JsonLimits, tooDeep, tooManyEntries, tooManyValues } from "@/lib/platform/parse-json";

/**
 * Refuses YAML by its depth and counts, in constant memory: each entry is counted and dropped as soon as it is complete.
 * Returns whether it has at most `maxTokens`, by which the memory that parsing takes is judged. With `readsOn` it
 * goes past that number, to name a limit that more memory would not lift.
 */
export function measureYaml(
  text: string,
  limits: JsonLimits,
  { maxTokens, readsOn }: { maxTokens: number; readsOn: boolean },
): boolean {
  const parser = new Parser();
  const dropped = new WeakMap<CST.Token, number>();
  let [tokens, values, tokensAtLastEntry] = [0, 0, 0];
  for (const token of new Lexer().lex(text)) {
    for (const _ of parser.next(token));
    // A level takes up to four places on the stack. The exact depth is checked in the data.
    if (parser.stack.length > 4 * limits.depth) throw tooDeep(limits.depth);
    // Comments and blank lines pile up until an entry takes them.
    if (++tokens - tokensAtLastEntry > maxTokens) return false;
    for (const open of parser.stack) {
      if (!("items" in open)) continue;
      // The parser looks back at two entries at most.
      const done = open.items.length > 2 ? open.items.splice(0, open.items.length - 2).length : 0;
      if (done) {
        dropped.set(open, (dropped.get(open) ?? 0) + done);
        values += done;
        if (readsOn) tokensAtLastEntry = tokens;
      }
      // The last entry may be no more than a comment or a trailing comma.
      const last = open.items.at(-1);
      const isLastReal = last?.value || last?.key || open === parser.stack.at(-2);
      if ((dropped.get(open) ?? 0) + open.items.length - (isLastReal ? 0 : 1) > limits.entries)
        throw tooManyEntries(limits.entries);
    }
    if (values > limits.values) throw tooManyValues(limits.values);
  }
  return tokens <= maxTokens;
}
