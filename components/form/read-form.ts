/**
 * A form's values as an operation's input. Dotted names nest. A control marked `data-json` holds any JSON value,
 * and an empty one marked `data-omit-empty` is left out.
 */
export function readForm(form: HTMLFormElement): Record<string, unknown> {
  const input: Record<string, unknown> = {};
  for (const control of form.querySelectorAll<HTMLInputElement>("[name]")) {
    if ((control.type === "radio" && !control.checked) || (!control.value && "omitEmpty" in control.dataset)) continue;
    const path = control.name.split(".");
    const last = path.pop() ?? "";
    let parent = input;
    for (const key of path) {
      parent[key] ??= {};
      parent = parent[key] as Record<string, unknown>;
    }
    parent[last] = readControl(control);
  }
  return input;
}

function readControl({ type, value, checked, dataset }: HTMLInputElement): unknown {
  if (type === "checkbox") return checked;
  if (type === "number") return value ? Number(value) : null;
  return "json" in dataset ? JSON.parse(value) : value;
}
