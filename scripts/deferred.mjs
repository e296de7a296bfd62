/**
 * Stands for a schema that is built when it is first looked at.
 * @type {<T extends object>(build: () => T) => T}
 */
export function deferred(build) {
  /** @type {ReturnType<typeof build> | undefined} */
  let schema;
  const built = () => {
    schema ??= build();
    return schema;
  };
  return new Proxy(Object.create(null), {
    get: (_, key) => Reflect.get(built(), key),
    set: (_, key, value) => Reflect.set(built(), key, value),
    has: (_, key) => key in built(),
    getPrototypeOf: () => Object.getPrototypeOf(built()),
  });
}
