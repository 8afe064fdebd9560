import { validate, validateSync } from 'class-validator';
import { type Outcome, Pipe, pipeline, step } from 'service-pipe';
import * as yup from 'yup';
import { typeOf } from '../expect.js';

class Form {
  name = '';
}
const save = (form: Form) => form.name;
declare const body: unknown;

// Yup answers with a promise, whatever its tests are.
const schema = yup.object({ name: yup.string().required() });
typeOf(pipeline([step(save, { validate: schema })]).tryRun(body)).is<
  Promise<Outcome<string, never>>
>();
typeOf(new Pipe().pipe(body, [step(save, { validate: [Boolean, yup.lazy(() => schema)] })])).is<
  Promise<string>
>();

// The last overload of class-validator's functions takes a schema's name first.
typeOf(new Pipe().pipe(new Form(), [step(save, { validate })])).is<Promise<string>>();
typeOf(pipeline([step(save, { validate })]).run(new Form())).is<Promise<string>>();
typeOf(pipeline([step(save, { validate: validateSync })]).run(new Form())).is<string>();
new Pipe().pipe(1, [step(String, { validate })]); // error: validate: { takes: object; butGets: number; }
