/** A form's values, by control name. */
export type FormValues = Map<string, unknown>;

/** A control whose name starts with `_` only steers the form. */
export const controlsOf = (form: HTMLFormElement) => [
  ...form.querySelectorAll<HTMLInputElement>("[name]:not([name^=_])"),
];

/** A control marked `data-json` holds any JSON value, and an empty one marked `data-omit-empty` is left out. */
export function readForm(form: HTMLFormElement): FormValues {
  const controls = controlsOf(form).filter(
    ({ type, checked, value, dataset }) => (type !== "radio" || checked) && (value || !("omitEmpty" in dataset)),
  );
  return new Map(controls.map((control) => [control.name, readControl(control)]));
}

function readControl({ type, value, checked, dataset }: HTMLInputElement): unknown {
  if (type === "checkbox") return checked;
  if (type === "number") return value ? Number(value) : null;
  return "json" in dataset ? JSON.parse(value) : value;
}

export const editedNames = (form: HTMLFormElement, before: FormValues) =>
  [...readForm(form)]
    .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(before.get(name)))
    .map(([name]) => name);

/**
 * What was edited, so that saving an old tab does not undo what others did meanwhile. A control marked
 * `data-sent-with` also goes when one of the fields named there was edited.
 */
export function valuesToSend(form: HTMLFormElement, before: FormValues): FormValues {
  const edited = editedNames(form, before);
  const along = controlsOf(form)
    .filter(({ dataset }) => dataset.sentWith?.split(" ").some((name) => edited.includes(name)))
    .map(({ name }) => name);
  return new Map([...readForm(form)].filter(([name]) => edited.includes(name) || along.includes(name)));
}

/** What people call each field, by its name. */
export function labelsOf(form: HTMLFormElement): Map<string, string> {
  const labelOf = (control: HTMLInputElement) =>
    control.dataset.label ??
    (control.type === "radio" ? undefined : control.labels?.[0]?.textContent) ??
    control.closest("fieldset")?.querySelector(":scope > legend")?.textContent;
  return new Map(controlsOf(form).map((control) => [control.name, labelOf(control) ?? control.name]));
}

/** An operation's input, in which dotted names nest. */
export function toInput(values: FormValues): Record<string, unknown> {
  const input: Record<string, unknown> = {};
  for (const [name, value] of values) {
    const path = name.split(".");
    const last = path.pop() ?? "";
    let parent = input;
    for (const key of path) {
      parent[key] ??= {};
      parent = parent[key] as Record<string, unknown>;
    }
    parent[last] = value;
  }
  return input;
}
