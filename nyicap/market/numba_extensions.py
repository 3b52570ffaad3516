"""Two extensions of Numba, without which the step takes three times as long to compile and to run.

They use some of its private names, so pyproject.toml caps its version.
"""

# Numba's interfaces for extensions have no annotations.
# mypy: ignore-errors

from types import SimpleNamespace

from numba import njit, types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


def link_only(function, **options):
    """Return a function in a form that only compiled code can call, and that is optimized with it.

    Numba would make machine code of it, and again as part of each caller above it.
    """
    callee = njit(function, pipeline_class=_LinkOnlyCompiler, no_cpython_wrapper=True, **options)
    find_version = callee.get_call_template
    # One version serves every constant that it is called with.
    callee.get_call_template = lambda args, named: find_version(
        list(map(types.unliteral, args)), named
    )
    return callee


class _LinkOnlyCompiler(Compiler):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "callee")


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_functions(self, module):
        # Lightly, as its caller's module is optimized in full.
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self):
        pass

    def _finalize_final_module(self):
        self._finalized = True

    @property
    def codegen(self):
        # Without machine code, there is nowhere to note the function's Python module.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class Reference(types.Type):
    """A named tuple that is passed as one pointer. By value, fifty arrays are some 500 words."""

    def __init__(self, to):
        self.to = to
        super().__init__(f"Reference({to})")

    @property
    def key(self):
        return self.to

    def field(self, name):
        """Return a field's place and its type. A named tuple within is a reference too."""
        place = self.to.fields.index(name)
        own = self.to[place]
        return place, Reference(own) if isinstance(own, types.BaseNamedTuple) else own


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, manager.lookup(kind.to).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind, name):
        return kind.field(name)[1] if name in kind.to.fields else None


@lower_getattr_generic(Reference)
def _read_field(context, builder, kind, pointer, name):
    place, own = kind.field(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, place)
    return address if isinstance(own, Reference) else builder.load(address)


@intrinsic
def reference_to(typing_context, value):
    """Put a named tuple on the calling function's stack, and return a reference to it."""

    def generate(context, builder, signature, arguments):
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(value)(value), generate
