import { buttonClass } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";

interface Props {
  title?: string;
  about: string;
  /** What to copy, by label. */
  blocks: Record<string, string>;
  doneAt: string;
}

export const ShownOnce = ({ title = "Copy it now", about, blocks, doneAt }: Props) => (
  <Panel title={title} about={about}>
    {Object.entries(blocks).map(([label, text]) => (
      <CodeBlock key={label} label={label} text={text} />
    ))}
    <Link href={doneAt} className={`${buttonClass({ tone: "primary" })} justify-self-end`}>
      Done
    </Link>
  </Panel>
);
