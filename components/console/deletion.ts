import type { Action } from "./action";

/** A delete action, without its `consequence`. `kind` begins the success message, as in "Role deleted". */
export const deletion = (operation: Action["operation"], id: string, name: string, kind: string) => ({
  operation,
  input: { id },
  label: "Delete",
  question: `Delete ${name}?`,
  done: `${kind} deleted`,
  isDangerous: true,
});
