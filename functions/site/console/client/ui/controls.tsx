import type { ButtonHTMLAttributes, ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Action } from './action.tsx';

interface FieldProps {
  label: string;
  hint?: string;
  /** Without `value`, a `Form` reads the field by this. */
  name?: string;
  value?: string;
  defaultValue?: string;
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
  const common = {
    id,
    autocomplete: 'off',
    'aria-describedby': hint && `${id}-hint`,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onInput?.(currentTarget.value),
    ...(literal ? ({ autocapitalize: 'none', spellcheck: false } as const) : ({ dir: 'auto' } as const)),
    ...given,
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {rows ? <textarea {...common} rows={rows} /> : <input {...common} type={(type ?? 'text') as 'text'} />}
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
  return (
    <form
      class={layout}
      aria-busy={action.busy}
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        const data = new FormData(form, event.submitter);
        void action.run(() => onSubmit((name) => String(data.get(name) ?? ''), form));
      }}
    >
      {children}
    </form>
  );
}
