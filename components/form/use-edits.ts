import { type ReactNode, type RefObject, useLayoutEffect, useRef, useState } from "react";
import type { FieldVersions } from "@/lib/operations/versions";
import { controlsOf, editedNames, type FormValues, readForm, valuesToSend } from "./read-form";

/**
 * Tracks what was edited in a form, and which version of each field its user has seen. When the page loads its data
 * again and a field has changed, a form without edits starts afresh. One with edits keeps showing the old data, so that
 * what it shows is always what its versions stand for.
 */
export function useEdits(form: RefObject<HTMLFormElement | null>, children: ReactNode, shown?: FieldVersions) {
  const base = useRef<{ values: FormValues; versions: FieldVersions }>({ values: new Map(), versions: {} });
  const [view, setView] = useState({ children, latest: shown, start: { key: 0, versions: shown } });
  const hasEdits = () => form.current !== null && editedNames(form.current, base.current.values).length > 0;

  if (shown !== view.latest) {
    const names = form.current ? controlsOf(form.current).map(({ name }) => name) : [];
    const isStale = names.some((name) => (shown?.[name] ?? "") !== (base.current.versions[name] ?? ""));
    const start = isStale ? { key: view.start.key + 1, versions: shown } : view.start;
    setView(isStale && hasEdits() ? { ...view, latest: shown } : { children, latest: shown, start });
  }

  useLayoutEffect(() => {
    if (form.current) base.current = { values: readForm(form.current), versions: view.start.versions ?? {} };
  }, [form, view.start]);

  return {
    /** Changes when the fields must be mounted anew. */
    key: view.start.key,
    children: shown ? view.children : children,
    hasEdits,
    /** The values to send, and the version that was seen of each. */
    read(element: HTMLFormElement) {
      const values = valuesToSend(element, base.current.values);
      const versions = [...values.keys()].map((name) => [name, base.current.versions[name] ?? ""] as const);
      return { values, versions: Object.fromEntries(versions) };
    },
    /** Counts these versions as seen, and these values as not edited. */
    accept(versions: FieldVersions, values = base.current.values) {
      base.current = { values, versions: { ...base.current.versions, ...versions } };
    },
  };
}
