import { ChevronRight } from "lucide-react";
import { Badge } from "@/components/ui/badge";
import { CodeBlock } from "@/components/ui/copy";
import { cardClass } from "@/components/ui/panel";
import type { Tone } from "@/components/ui/tones";
import type { DescribedField } from "@/lib/server/admin/field-list";
import type { DescribedRoute } from "@/lib/server/admin/reference";

const METHOD_TONES: Record<string, Tone> = { GET: "accent", POST: "good", PUT: "warn", PATCH: "warn", DELETE: "bad" };

export function RouteCard({ route, issuer, isOpen }: { route: DescribedRoute; issuer: string; isOpen: boolean }) {
  const { name, method, path, summary, permissions, input, output, status, hasBody, mediaType } = route;
  return (
    <details id={name} open={isOpen} className={`${cardClass} group`}>
      <summary className="flex cursor-pointer list-none flex-wrap items-center gap-x-3 gap-y-1 rounded-xl px-4 py-3">
        <ChevronRight className="text-muted transition-transform group-open:rotate-90" />
        <span className="w-16">
          <Badge tone={METHOD_TONES[method]}>{method}</Badge>
        </span>
        <code className="text-[0.8125rem] font-medium wrap-anywhere">{path}</code>
        <span className="text-muted md:ml-auto">{summary}</span>
      </summary>
      <div className="grid grid-cols-1 gap-5 border-t p-4 sm:p-5">
        <p>
          Needs <code>{permissions.join(", ")}</code>. Answers {status}
          {mediaType && ` with a file, ${mediaType}`}.
        </p>
        <CodeBlock label="Example" text={curlFor(route, issuer)} />
        <Fields title={hasBody ? "Body, as JSON" : "Query parameters"} fields={input} marksRequired />
        <Fields title="Reply" fields={output} />
      </div>
    </details>
  );
}

function curlFor({ method, path, hasBody, input }: DescribedRoute, issuer: string): string {
  const needed = input.filter(({ name, isRequired }) => isRequired && !name.includes("."));
  const blank = ({ type }: DescribedField) => (type.startsWith("list") ? "[…]" : type === "object" ? "{…}" : '"…"');
  const query = hasBody ? "" : needed.map(({ name }) => `${name}=…`).join("&");
  const body = `{${needed.map((field) => `"${field.name}": ${blank(field)}`).join(", ")}}`;
  return [
    `curl${method === "GET" ? "" : ` -X ${method}`} '${issuer}${path}${query && `?${query}`}'`,
    '-H "authorization: Bearer $TOKEN"',
    ...(hasBody && input.length ? [`--json '${body}'`] : []),
  ].join(" \\\n  ");
}

interface FieldsProps {
  title: string;
  fields: DescribedField[];
  marksRequired?: boolean;
}

function Fields({ title, fields, marksRequired }: FieldsProps) {
  if (!fields.length) return null;
  return (
    <section>
      <h2 className="mb-1 font-semibold">{title}</h2>
      <dl className="divide-y">
        {fields.map(({ name, type, isRequired, about }) => (
          <div key={name} className="grid gap-x-4 py-1.5 wrap-anywhere sm:grid-cols-[35%_1fr]">
            <dt>
              <code className="mr-2 text-[0.8125rem]">{name}</code>
              {marksRequired && isRequired && <Badge tone="warn">required</Badge>}
            </dt>
            <dd>
              <span className="mr-2 text-muted">{type}</span> {about}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
