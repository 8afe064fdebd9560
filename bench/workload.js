// Eight different lists of five steps, as source text. Each step is a function of its own that
// builds a small object: with one list, or with shared steps, every contender looks inlined.
export const LISTS = 8;
const STEPS = 5;

const range = (length) => Array.from({ length }, (_, index) => index);

export const lists = range(LISTS).map((list) => {
  const names = range(STEPS).map((step) => `step${list}_${step}`);
  const bodies = range(STEPS).map(
    (step) =>
      `(subject) { return { total: subject.total + ${list + step}, from${list}_${step}: subject.total }; }`,
  );
  return {
    id: list,
    names,
    /** The steps as declarations, each after a prefix such as `async function`. */
    declare: (prefix) => names.map((name, step) => `${prefix} ${name}${bodies[step]}`).join('\n'),
    /** What the list adds to a subject's total. */
    adds: range(STEPS).reduce((sum, step) => sum + list + step, 0),
  };
});
