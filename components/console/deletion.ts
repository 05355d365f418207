import type { Action } from "./action";

/** The action that deletes a thing, but for its `consequence`. `kind` begins the message afterwards, as in "Role deleted". */
export const deletion = (operation: Action["operation"], id: string, name: string, kind: string) => ({
  operation,
  input: { id },
  label: "Delete",
  question: `Delete ${name}?`,
  done: `${kind} deleted`,
  isDangerous: true,
});
