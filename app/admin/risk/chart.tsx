import { cardClass } from "@/components/ui/panel";

const HEIGHT = 40;
const STEP = 4;

interface DailyChartProps {
  title: string;
  fill: string;
  /** If given, the total is also shown as a share of this number. */
  outOf?: number;
  days: { day: string; count: number }[];
}

/** A total, and a bar for each day. */
export function DailyChart({ title, fill, days, outOf }: DailyChartProps) {
  const counts = days.map(({ count }) => count);
  const [total, most] = [counts.reduce((sum, count) => sum + count, 0), Math.max(...counts)];
  return (
    <figure className={`${cardClass} p-4`}>
      <figcaption>
        <span className="block text-muted">{title}</span>
        <span className="text-2xl font-semibold tabular-nums">{total.toLocaleString("en")}</span>
        {outOf ? <span className="ml-2 text-muted">{Math.round((100 * total) / outOf)}%</span> : null}
      </figcaption>
      <svg
        role="img"
        aria-label={`${title} by day: ${counts.at(-1)} today, at most ${most}`}
        viewBox={`0 0 ${days.length * STEP} ${HEIGHT}`}
        preserveAspectRatio="none"
        className="mt-2 h-16 w-full"
      >
        {days.map(({ day, count }, index) => {
          const height = Math.max(0.75, (count / (most || 1)) * HEIGHT);
          return (
            <rect
              key={day}
              x={index * STEP}
              y={HEIGHT - height}
              width={STEP - 1}
              height={height}
              className={count ? fill : "fill-line"}
            >
              <title>{`${day}: ${count}`}</title>
            </rect>
          );
        })}
      </svg>
      <p className="mt-1 flex justify-between text-xs text-muted">
        <span>{days.length} days</span>
        <span>Today</span>
      </p>
    </figure>
  );
}
