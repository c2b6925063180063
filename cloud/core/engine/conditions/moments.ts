import type { MomentAggregate } from "../../../../shared/model/expression.ts";

/** Beyond this a square could overflow. */
const GREATEST = 1e100;

/** A signal over a stretch, as far as its mean, its spread and its straight line need it. Plain data. */
export interface Moments {
  width: number;
  mean: number;
  /** The integral of (value − mean)². */
  squares: number;
  /** The integral of (value − mean) × (time − the stretch's middle). */
  products: number;
}

export const NO_MOMENTS: Moments = { width: 0, mean: 0, squares: 0, products: 0 };

export function holdValue(value: number, width: number): Moments {
  return { width, mean: Math.max(-GREATEST, Math.min(GREATEST, value)), squares: 0, products: 0 };
}

/** Of one stretch and the next. Only means are subtracted, so a large value that barely moves loses no digit. */
export function joinMoments(first: Moments, second: Moments): Moments {
  if (first.width === 0 || second.width === 0) return first.width === 0 ? second : first;
  const [width, step] = [first.width + second.width, second.mean - first.mean];
  const weight = step * first.width * second.width;
  return {
    width,
    mean: first.mean + (step * second.width) / width,
    squares: first.squares + second.squares + (step * weight) / width,
    products: first.products + second.products + weight / 2,
  };
}

/** The unit of time is a second. */
export function measure(agg: MomentAggregate, { width, mean, squares, products }: Moments): number {
  if (width === 0) return 0;
  switch (agg) {
    case "stddev":
      return Math.sqrt(squares / width);
    case "slope":
      // Samples hold like stairs, so a ramp of n samples reads 1/n² too flat.
      return (12_000 * products) / width ** 3;
    case "integral":
      return (mean * width) / 1000;
  }
}
