import type { Option } from "@/components/form/fields";

export type Spec = { label: string; hint?: string } & (
  | { kind: "tick" | "number" | "groups" | "color" | "css" }
  | { kind: "text" | "list"; placeholder?: string }
  | { kind: "choice" | "select" | "ticks"; options: Option[] }
  | { kind: "image"; maxBytes: number }
);
