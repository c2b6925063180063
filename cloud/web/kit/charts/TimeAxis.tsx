import { useElementSize } from "@mantine/hooks";
import { zoneLabel } from "../format.ts";
import classes from "./charts.module.css";
import { ticksOf, type OnAxis } from "./time-scale.ts";

/** A label that is nearer than this to the end would stick out. */
const EDGE_PX = 24;

export function TimeAxis({ from, to, zone }: OnAxis) {
  const { ref, width } = useElementSize<HTMLDivElement>();
  return (
    <div className={classes.axis} aria-hidden>
      <span className={classes.zone}>{zoneLabel(zone)}</span>
      <div ref={ref} className={classes.ticks}>
        {ticksOf({ from, to }, zone, width).map(({ time, text }) => {
          const left = ((time - from) / (to - from)) * width;
          return (
            left < width - EDGE_PX && (
              <span key={time} style={{ left }}>
                {text}
              </span>
            )
          );
        })}
      </div>
    </div>
  );
}
