import { cleaned, columnNamed, yesOrNo } from "@/lib/directory/sheets/columns";
import { type Remark, warning } from "../report";
import type { StateColumn } from "./account-state";

const MAY_HOLD_ADDRESS = /mail|manager|supervisor|contact|upn|principal/i;

/**
 * Whether a short row's last value is certainly in its own column, so that the missing cells can only be those after it. That
 * holds for the first cell, and for an address or a spelled-out yes or no that no later column could hold.
 */
function isAnchored(headings: string[], states: StateColumn[], cells: string[]): boolean {
  const last = cells.findLastIndex(Boolean);
  const [cell = "", later] = [cells[last], headings.slice(last + 1)];
  if (last === 0) return true;
  if (columnNamed(headings[last] ?? "") === "email")
    return /.@.+\../.test(cell) && !later.some((heading) => MAY_HOLD_ADDRESS.test(heading));
  const isState = states.some(({ index, certainty }) => index === last && certainty === "plain");
  const isFlagLater =
    states.some(({ index, yesMeans }) => index > last && yesMeans) ||
    later.some((one) => columnNamed(one) === "emailVerified");
  return isState && cell.length > 1 && yesOrNo(cell) !== undefined && !isFlagLater;
}

/** Refuses a row whose values may stand under the wrong headings, where a password could become a department. */
export function shapeProblem(
  headings: string[],
  states: StateColumn[],
  given: string[],
  remarks: Remark[],
): string | undefined {
  const [cells, width] = [given.map(cleaned), headings.findLastIndex(Boolean) + 1];
  if (cells.some((cell, index) => cell && !headings[index]))
    return "It has a value in a column without a heading. A value with a separator in it needs quotes.";
  if (cells.length > headings.length && cells[width - 1])
    remarks.push(
      warning("The row has more cells than the header. If a value has a separator in it, the later ones have shifted."),
    );
  if (cells.length >= width) return undefined;
  if (!isAnchored(headings, states, cells))
    return `It has ${cells.length} cells and the header has ${width}, so its values may have shifted. Add a separator for each empty cell.`;
  remarks.push(warning("The row ends early. The missing cells change nothing."));
  return undefined;
}
