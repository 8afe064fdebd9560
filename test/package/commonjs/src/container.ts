// As much of a framework as needs legacy decorators and their metadata.
import 'reflect-metadata';

/** The compiler emits a constructor's types only for a class that has a decorator. */
export const Injectable = (): ClassDecorator => () => {};

export function resolve<Instance>(type: new (...args: never[]) => Instance): Instance {
  const needs: (new () => unknown)[] = Reflect.getMetadata('design:paramtypes', type) ?? [];
  return new type(...(needs.map(resolve) as never[]));
}

export const audited: string[] = [];

/** Replaces a method with a function that has no name and is not `async`, as many decorators do. */
export const Audited =
  (): MethodDecorator => (_prototype, name, descriptor: PropertyDescriptor) => {
    const method = descriptor.value;
    descriptor.value = function (...args: unknown[]) {
      audited.push(String(name));
      return method.apply(this, args);
    };
  };
