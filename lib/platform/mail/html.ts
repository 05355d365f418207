const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

export interface Html {
  readonly markup: string;
}

type Part = string | Html | Html[] | undefined;

/** Strings stay text; only another `html` result is markup. */
export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return { markup: strings.reduce((markup, text, index) => markup + render(parts[index - 1]) + text) };
}

function render(part: Part): string {
  if (typeof part === "string") return part.replace(/[&<>"']/g, (character) => ESCAPES[character] ?? "");
  return Array.isArray(part) ? part.map(render).join("") : (part?.markup ?? "");
}
