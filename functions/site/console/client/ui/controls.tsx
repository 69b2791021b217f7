import { type ButtonHTMLAttributes, type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext, useId, useState } from 'preact/hooks';
import { ApiError } from '../api.ts';
import type { Action } from './action.tsx';

/** The refusal of a form's last request, if it was about the field with this name. */
interface Refused {
  name: string;
  error: ApiError;
}

const Refusal = createContext<Refused | undefined>(undefined);

/** The fields that these problems are about, although they name none. */
const FIELDS_BY_CODE: Record<string, string[]> = {
  email_taken: ['email'],
  wrong_password: ['current_password', 'password'],
  wrong_code: ['code'],
};

/** A problem names an item of a list as `tags.1`. */
function namesOf({ field, code = '' }: ApiError): string[] {
  return field ? field.split('.', 1) : (FIELDS_BY_CODE[code] ?? []);
}

/** The API's words, with the field called as the form calls it. */
function inWords({ message, field = '' }: ApiError, label: string): string {
  if (!message.startsWith(`${field} `)) return message;
  return `${label}${field.includes('.') ? ': each' : ''}${message.slice(field.length)}`;
}

interface FieldProps {
  label: string;
  hint?: string;
  /** As the API calls it, so that a refusal is shown here. A `Form` reads the field by it too. */
  name?: string;
  value?: string;
  onInput?: (value: string) => void;
  /** Makes it a text area. */
  rows?: number;
  type?: 'password' | 'search' | 'datetime-local';
  /** Text that is no prose, such as an address. Not `type="email"`, which refuses some that accounts have. */
  literal?: boolean;
  autocomplete?: string;
  placeholder?: string;
  maxLength?: number;
  required?: boolean;
}

export function Field({ label, hint, onInput, literal, type, rows, ...given }: FieldProps): VNode {
  const id = useId();
  const refusal = useContext(Refusal);
  const error = refusal && refusal.name === given.name ? inWords(refusal.error, label) : undefined;
  const common = {
    id,
    autocomplete: 'off',
    'aria-invalid': error ? true : undefined,
    'aria-describedby': [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(' ') || undefined,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onInput?.(currentTarget.value),
    ...(literal ? ({ autocapitalize: 'none', spellcheck: false } as const) : ({ dir: 'auto' } as const)),
    ...given,
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {rows ? <textarea {...common} rows={rows} /> : <input {...common} type={(type ?? 'text') as 'text'} />}
      {error && (
        <small id={`${id}-error`} role="alert">
          {error}
        </small>
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface SelectProps {
  label: string;
  /** The text of each, by its value. */
  options: Record<string, string>;
  value: string;
  onChange: (value: string) => void;
}

export function Select({ label, options, value, onChange }: SelectProps): VNode {
  const id = useId();
  return (
    <div class="field choice">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {Object.entries(options).map(([key, text]) => (
          <option key={key} value={key}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Button(props: ButtonHTMLAttributes<HTMLButtonElement> & { class?: 'primary' | 'danger' }): VNode {
  return <button type="button" {...props} />;
}

interface FormProps {
  action: Action;
  /** `value` gives a field by its name, and the button that was pressed by its own. */
  onSubmit: (value: (name: string) => string, form: HTMLFormElement) => Promise<unknown>;
  class?: string;
  children: ComponentChildren;
}

/** While it works it is marked busy rather than disabled, which would drop the keyboard's focus. */
export function Form({ action, onSubmit, class: layout = 'stack', children }: FormProps): VNode {
  const [refusal, setRefusal] = useState<Refused>();
  // It holds until the next input, or the next press of a button.
  const forget = (): void => setRefusal(undefined);

  async function submit(form: HTMLFormElement, data: FormData): Promise<unknown> {
    try {
      return await onSubmit((name) => String(data.get(name) ?? ''), form);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const name = namesOf(error).find((each) => data.has(each)) ?? '';
      const field = form.elements.namedItem(name);
      // A hidden field, such as the body behind its preview, could not show it.
      if (!(field instanceof HTMLElement && field.offsetParent)) throw error;
      setRefusal({ name, error });
      return field.focus();
    }
  }

  return (
    <form
      class={layout}
      aria-busy={action.busy}
      onInput={forget}
      onClickCapture={({ target }) => target instanceof HTMLButtonElement && forget()}
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        void action.run(() => submit(form, new FormData(form, event.submitter)));
      }}
    >
      <Refusal.Provider value={refusal}>{children}</Refusal.Provider>
    </form>
  );
}
