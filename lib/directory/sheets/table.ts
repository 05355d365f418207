import { pipeline, Readable } from "node:stream";
import { CsvError, parse as csvParser } from "csv-parse";
import { parse as parseCsv } from "csv-parse/sync";
import { AppError, isAppError } from "@/lib/platform/errors";
import { type InputFile, textOf, unreadable } from "@/lib/platform/input-file";
import { cleaned, columnNamed } from "./columns";

const SEPARATORS = [",", ";", "\t", "|"];
const HEAD_LENGTH = 32 * 1024;
const ROWS_ABOVE_THE_HEADER = 30;
const MAX_COLUMNS = 500;

/** How a file is laid out. */
export interface Table {
  file: InputFile;
  encoding: string | undefined;
  separator: string;
  /** The line of the header. */
  line: number;
  headings: string[];
  /** How many lines of text stand above the header. */
  titleLines: number;
  /** If the encoding is a guess, letters by which to check it. */
  sample?: string;
}

const OPTIONS = {
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
  record_delimiter: ["\r\n", "\n", "\r"],
  max_record_size: 2 ** 20,
};

/** The beginning of a file's text. */
export async function headOf(file: InputFile, encoding?: string): Promise<string> {
  let head = "";
  for await (const text of textOf(file, encoding)) {
    head += text;
    if (head.length > HEAD_LENGTH) break;
  }
  return head;
}

/** The line that names the columns, if the text has one. */
export function headerIn(head: string) {
  // Line by line, since a title may have a stray quote in it.
  const candidates = head
    .split(/\r\n?|\n/, ROWS_ABOVE_THE_HEADER + 1)
    .flatMap((text, index) =>
      SEPARATORS.map((separator) => ({ separator, line: index + 1, headings: cellsIn(text, separator) })),
    )
    .map((candidate) => ({ ...candidate, known: candidate.headings.flatMap((heading) => columnNamed(heading) ?? []) }))
    .filter(({ known }) => known.some((column) => ["email", "userName", "principalName"].includes(column)));
  // A title line may contain a known heading too, so prefer the line with the most known headings.
  const [best] = candidates.sort(
    (a, b) => b.known.length - a.known.length || a.line - b.line || b.headings.length - a.headings.length,
  );
  return best;
}

export async function findTable(file: InputFile, given: string | undefined): Promise<Table> {
  const { encoding, sample } = given ? { encoding: given } : await findEncoding(file);
  const head = await headOf(file, encoding);
  const best = headerIn(head);
  if (!best)
    throw unreadable(
      file,
      head.trim() ? "There is no header row with a column such as Email or User name." : "The file is empty.",
    );
  if (best.headings.length > MAX_COLUMNS) throw unreadable(file, `There are over ${MAX_COLUMNS} columns.`, best.line);

  const { separator, line, headings } = best;
  const titleLines = head
    .split(/\r\n?|\n/, line - 1)
    .filter((text) => /[\p{L}\d]/u.test(text) && !/^"?(sep=|version:v)/i.test(text)).length;
  return { file, encoding, separator, line, headings, titleLines, sample };
}

function cellsIn(text: string, delimiter: string): string[] {
  try {
    return (parseCsv(text, { ...OPTIONS, delimiter })[0] ?? []).map(cleaned);
  } catch {
    return [];
  }
}

/** Signs of a wrong decoding: symbols or capitals inside a word, or three accented letters in a row. */
const NOT_WESTERN =
  /[\x80-\x9F]|\p{L}[^\p{L}\p{ASCII}\s’‘´–—“”«»…®™°€·]\p{L}|\p{Ll}(?=\P{ASCII})\p{Lu}|(?:(?=\P{ASCII})\p{L}){3}|[ÂÃ][\xA0-\xBF]|[ƒˆ˜‡†‰‹›¤¦¨¬¯¸³¹]/u;

/** Excel saves CSV in the system's code page, without naming it. Only Windows-1252 is guessed, and only if the text fits it. */
async function findEncoding(file: InputFile): Promise<Pick<Table, "encoding" | "sample">> {
  try {
    for await (const _ of textOf(file));
    return { encoding: undefined };
  } catch (error) {
    if (!isAppError(error) || error.details.encoding !== "utf-8") throw error;
  }
  let [line, rest, sample] = [0, "", ""];
  function check(text: string): void {
    line++;
    if (NOT_WESTERN.test(text))
      throw unreadable(
        file,
        "It is not UTF-8, and does not read as Windows-1252. Save it as UTF-8, or name its encoding, such as windows-1250 or macintosh.",
        line,
      );
    if (!sample && /\P{ASCII}/u.test(text))
      sample = `line ${line} has ${[...new Set(text.match(/\P{ASCII}/gu))].slice(0, 10).join(" ")}`;
  }
  for await (const text of textOf(file, "windows-1252")) {
    const lines = (rest + text).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop()?.slice(-(2 ** 20)) ?? "";
    lines.forEach(check);
  }
  check(rest);
  return { encoding: "windows-1252", sample };
}

/** The rows under the header that have anything in them. `row` is the number that a spreadsheet shows. */
export async function* rowsOf({
  file,
  encoding,
  separator: delimiter,
  line,
  headings,
}: Table): AsyncIterable<{ row: number; cells: string[] }> {
  async function* belowHeader() {
    let [left, rest] = [line, ""];
    for await (const text of textOf(file, encoding)) {
      rest += text;
      for (let end = /\r\n|\n|\r(?!$)/.exec(rest); left && end; end = /\r\n|\n|\r(?!$)/.exec(rest)) {
        rest = rest.slice(end.index + end[0].length);
        left--;
      }
      if (left) continue;
      yield rest;
      rest = "";
    }
  }
  let row = line;
  try {
    for await (const record of pipeline(Readable.from(belowHeader()), csvParser({ ...OPTIONS, delimiter }), () => {})) {
      const cells: string[] = record;
      row++;
      // Joined files repeat their header, and old ones end with a Ctrl-Z.
      const isNoise =
        cells.every((cell) => !cleaned(cell.replace("\x1A", ""))) ||
        headings.every((heading, index) => heading === cleaned(cells[index] ?? ""));
      if (!isNoise) yield { row, cells };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the row, where a password may stand.
    const problem =
      error.code === "CSV_MAX_RECORD_SIZE"
        ? "It is longer than 1 MB; a quotation may not be closed."
        : "A quotation is not closed, or has text after it.";
    throw new AppError("invalid_input", `${file.name}, row ${line + Number(error.records) + 1}: ${problem}`);
  }
}
