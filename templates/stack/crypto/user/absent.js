// Stands for a module that the config does not name, when the templates run unspecialised. Nothing reads it.
export default undefined;
