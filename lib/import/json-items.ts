import { type InputFile, textOf, unreadable } from "@/lib/platform/input-file";

const MAX_ITEM_LENGTH = 64 * 2 ** 20;
const MAX_DEPTH = 64;
const MAX_VALUES = 2_000_000;

/** A path of keys and indexes. The first element numbers the document, since a file may hold many, as NDJSON does. */
export type JsonPath = (string | number)[];

export interface JsonItem {
  path: JsonPath;
  value: unknown;
  line: number;
}

interface Frame {
  close: "}" | "]" | "";
  /** The key or index of the next value. */
  key: string | number;
  expects: "first" | "key" | "colon" | "value" | "comma";
}

/** A value that is being collected, to be handed to `JSON.parse` whole. */
interface Capture {
  text: string;
  line: number;
  depth: number;
  /** The number of commas and opening brackets so far, which is the number of nested values. */
  values: number;
  isInString: boolean;
  isEscaped: boolean;
  isKey: boolean;
}

const isSpace = (char: string) => char === " " || char === "\n" || char === "\r" || char === "\t";

/**
 * Reads JSON of any length in constant memory. It descends into the objects and arrays that `opens` accepts, and yields every
 * other value whole. Errors name a line and never quote the file, which holds secrets.
 */
export async function* jsonItems(
  file: InputFile,
  opens: (path: JsonPath, isArray: boolean) => boolean,
): AsyncIterable<JsonItem> {
  const root: Frame = { close: "", key: 0, expects: "value" };
  const frames = [root];
  const top = () => frames.at(-1) ?? root;
  const path = () => frames.map(({ key }) => key);
  const items: JsonItem[] = [];
  let capture: Capture | undefined;
  let line = 1;
  const invalid = (at = line) => unreadable(file, "This is not valid JSON.", at);

  function afterValue(): void {
    const frame = top();
    if (typeof frame.key === "number") frame.key++;
    frame.expects = frame === root ? "value" : "comma";
  }

  function finish({ text, line: first, isKey }: Capture): void {
    capture = undefined;
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (error) {
      const position = Number(/at position (\d+)/.exec((error as Error).message)?.[1] ?? 0);
      throw invalid(first + text.slice(0, position).split("\n").length - 1);
    }
    if (isKey) return void Object.assign(top(), { key: value, expects: "colon" });
    items.push({ path: path(), value, line: first });
    afterValue();
  }

  /** Adds to the value being collected, and returns the position in the chunk to continue from. */
  function collect(open: Capture, chunk: string, from: number): number {
    let end = -1;
    for (let at = from; at < chunk.length && end < 0; at++) {
      const char = chunk.charAt(at);
      if (open.isInString) {
        if (open.isEscaped) open.isEscaped = false;
        else if (char === "\\") open.isEscaped = true;
        else if (char === "\n") throw invalid();
        else if (char === '"') open.isInString = false;
        if (!open.isInString && !open.depth) end = at + 1;
      } else if (!open.depth && (isSpace(char) || char === "," || char === "]" || char === "}")) end = at;
      else if (char === "\n") line++;
      else if (char === '"') open.isInString = true;
      else if ((char === "," || char === "{" || char === "[") && ++open.values > MAX_VALUES)
        throw unreadable(file, `One value holds over ${MAX_VALUES.toLocaleString("en")} others.`, open.line);
      else if ((char === "{" || char === "[") && ++open.depth > MAX_DEPTH)
        throw unreadable(file, `It is nested over ${MAX_DEPTH} levels deep.`, line);
      else if ((char === "}" || char === "]") && !--open.depth) end = at + 1;
    }
    open.text += chunk.slice(from, end < 0 ? undefined : end);
    if (open.text.length > MAX_ITEM_LENGTH) throw unreadable(file, "One value is larger than 64 MB.", open.line);
    if (end < 0) return chunk.length;
    finish(open);
    return end;
  }

  /** Consumes one character between values. Returns false if the character begins a value to collect. */
  function step(char: string): boolean {
    const frame = top();
    const isObject = frame.close === "}";
    const wantsKey = frame.expects === "key" || (frame.expects === "first" && isObject);
    if (isSpace(char)) line += Number(char === "\n");
    else if (char === frame.close && (frame.expects === "first" || frame.expects === "comma")) {
      frames.pop();
      afterValue();
    } else if (frame.expects === "comma" || frame.expects === "colon") {
      if (char !== (frame.expects === "comma" ? "," : ":")) throw invalid();
      frame.expects = char === "," && isObject ? "key" : "value";
    } else if (wantsKey && char !== '"') throw invalid();
    else if ((char === "{" || char === "[") && frames.length < MAX_DEPTH && opens(path(), char === "[")) {
      frames.push({ close: char === "[" ? "]" : "}", key: char === "[" ? 0 : "", expects: "first" });
    } else {
      capture = { text: "", line, depth: 0, values: 0, isInString: false, isEscaped: false, isKey: wantsKey };
      return false;
    }
    return true;
  }

  for await (const chunk of textOf(file)) {
    for (let at = 0; at < chunk.length; )
      at = capture ? collect(capture, chunk, at) : at + Number(step(chunk.charAt(at)));
    yield* items.splice(0);
  }
  const last = capture as Capture | undefined;
  if (frames.length > 1 || last?.depth || last?.isInString)
    throw unreadable(file, "The file ends in the middle. It may have been cut off.", line);
  if (last) finish(last);
  yield* items;
}
