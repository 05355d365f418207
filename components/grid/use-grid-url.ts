import { usePathname, useSearchParams } from "next/navigation";

/** A grid's search, sort, filters and page all live in the URL, so every view can be linked to. */
export function useGridUrl() {
  const path = usePathname();
  const params = useSearchParams();

  /** The URL with these changes. Unless they name a cursor, it is for the first page. */
  function hrefWith(changes: Record<string, string | undefined>): string {
    const next = new URLSearchParams(params);
    for (const [name, value] of Object.entries({ cursor: undefined, ...changes })) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    return next.size ? `${path}?${next}` : path;
  }
  return { params, hrefWith };
}
