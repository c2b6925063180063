export interface Choice {
  value: string;
  label: string;
}

const fold = (text: string) => text.trim().toLowerCase();

/** The choices that typed text names: by value or label, else by a name in a label such as `Filler (filler-1) · North`. */
export function findNamed(choices: readonly Choice[], typed: string): Choice[] {
  const wanted = fold(typed);
  const whole = choices.filter(({ value, label }) => fold(value) === wanted || fold(label) === wanted);
  if (whole.length > 0) return whole;
  return choices.filter(({ label }) => label.split(/[()·:/]/).some((name) => fold(name) === wanted));
}

/** The choices whose labels hold every typed word. */
export function findLike(choices: readonly Choice[], typed: string): Choice[] {
  const words = fold(typed).split(/\s+/);
  return choices.filter(({ label }) => words.every((word) => fold(label).includes(word)));
}
