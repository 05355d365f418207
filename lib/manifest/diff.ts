import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { isRecord } from "@/lib/platform/records";

export const changeSchema = z.object({
  action: z.enum(["create", "update", "delete"]),
  section: z.string(),
  key: z.string(),
  lines: z.array(z.string()).describe("What changes, a field to a line."),
});

export type Change = z.output<typeof changeSchema>;

type Fields = Record<string, unknown>;

const MAX_LISTED = 20;
/** The fields whose values a diff does not show: secrets, and values too long for one line. */
const WITHHELD = /^(captcha\.)?secret$|^token$|^certificates$|^(settings\.)?branding\.(logo|favicon|customCss)$/;

export function changeOf(
  section: string,
  key: string,
  before: Fields | undefined,
  after: Fields | undefined,
): Change[] {
  if (!after) return [{ action: "delete", section, key, lines: [] }];
  const lines = linesOf(before, after, "");
  return before && !lines.length ? [] : [{ action: before ? "update" : "create", section, key, lines }];
}

function linesOf(before: Fields | undefined, after: Fields, prefix: string): string[] {
  return Object.keys({ ...before, ...after }).flatMap((field) => {
    const [name, old, now] = [prefix + field, before?.[field], after[field]];
    if (name === "id" || isDeepStrictEqual(old ?? null, now ?? null)) return [];
    if (WITHHELD.test(name)) return `${name}: ${now ? (old ? "replaced" : "set") : "removed"}`;
    if (isRecord(now) && (!old || isRecord(old))) return linesOf(before && ((old ?? {}) as Fields), now, `${name}.`);
    if (Array.isArray(now) && (!old || Array.isArray(old))) return listChange(name, (old || []) as unknown[], now);
    return `${name}: ${before ? `${show(old)} → ` : ""}${show(now)}`;
  });
}

function listChange(name: string, old: unknown[], now: unknown[]): string[] {
  const [had, has] = [new Set(old.map(show)), new Set(now.map(show))];
  const items = [
    ...[...has].filter((item) => !had.has(item)).map((item) => `+${item}`),
    ...[...had].filter((item) => !has.has(item)).map((item) => `-${item}`),
  ];
  if (!items.length) return now.length ? [`${name}: reordered`] : [];
  return [
    `${name}: ${items.slice(0, MAX_LISTED).join(" ")}${items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : ""}`,
  ];
}

const show = (value: unknown) => JSON.stringify(value ?? null);

const MARKS = { create: "+", update: "~", delete: "-" };

export const formatChange = ({ action, section, key, lines }: Change) =>
  [`${MARKS[action]} ${section} ${key}`, ...lines.map((line) => `    ${line}`)].join("\n");
