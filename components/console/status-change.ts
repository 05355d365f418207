import type { Action } from "./action";

type Switchable = { id: string; isActive: boolean };

/** A Disable or Enable action, without its `consequence`. `kind` begins the success message, as in "User disabled". */
export const disableOrEnable = (
  operation: Action["operation"],
  { id, isActive }: Switchable,
  name: string,
  kind: string,
) => ({
  operation,
  input: { id, isActive: !isActive },
  label: isActive ? "Disable" : "Enable",
  question: `${isActive ? "Disable" : "Enable"} ${name}?`,
  done: `${kind} ${isActive ? "disabled" : "enabled"}`,
  isDangerous: isActive,
});
