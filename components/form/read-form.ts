/** A form's values, by control name. */
export type FormValues = Map<string, unknown>;

/** A control whose name starts with `_` only steers the form. One marked `data-json` holds any JSON value, and an empty one marked `data-omit-empty` is left out. */
export function readForm(form: HTMLFormElement): FormValues {
  const controls = [...form.querySelectorAll<HTMLInputElement>("[name]:not([name^=_])")].filter(
    ({ type, checked, value, dataset }) => (type !== "radio" || checked) && (value || !("omitEmpty" in dataset)),
  );
  return new Map(controls.map((control) => [control.name, readControl(control)]));
}

function readControl({ type, value, checked, dataset }: HTMLInputElement): unknown {
  if (type === "checkbox") return checked;
  if (type === "number") return value ? Number(value) : null;
  return "json" in dataset ? JSON.parse(value) : value;
}

/**
 * What the person has changed, so that saving an old tab does not undo what others did meanwhile. The parts of
 * `section.setting.part` go together, and a control marked `data-always-send` goes in any case.
 */
export function changedValues(form: HTMLFormElement, before: FormValues): FormValues {
  const values = [...readForm(form)];
  const unitOf = (name: string) => name.split(".", 2).join(".");
  const changed = new Set([
    ...values
      .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(before.get(name)))
      .map(([name]) => unitOf(name)),
    ...[...form.querySelectorAll<HTMLInputElement>("[data-always-send]")].map(({ name }) => unitOf(name)),
  ]);
  return new Map(values.filter(([name]) => changed.has(unitOf(name))));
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
