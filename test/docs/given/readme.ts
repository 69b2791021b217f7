// Names that the README's examples use without declaring them.
import './reference.ts';
