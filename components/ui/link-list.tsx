import { linkClass } from "./button";
import { Link } from "./link";

/** Things of one kind, each leading to its page under `list`. */
export function LinkList({ list, items }: { list: string; items: { id: string; name: string }[] }) {
  if (!items.length) return <span className="text-muted">None</span>;
  return (
    <span className="flex flex-wrap gap-x-4 gap-y-1">
      {items.map(({ id, name }) => (
        <Link key={id} href={`/admin/${list}/${encodeURIComponent(id)}`} className={`${linkClass} leading-6`}>
          {name}
        </Link>
      ))}
    </span>
  );
}
