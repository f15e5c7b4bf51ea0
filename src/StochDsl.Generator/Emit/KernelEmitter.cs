using StochDsl.Generator.Stages;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the kernels for the problem's sizes: unrolled while they are small, else loops over the pattern.</summary>
internal sealed class KernelEmitter(CodeWriter code, StageLayout layout)
{
    /// <summary>Beyond this many products, unrolled code would outgrow the instruction cache and slow the build.</summary>
    private const int MostUnrolled = 256;

    private readonly int entries = layout.Equalities.Sum(row => row.Length);

    public void Emit()
    {
        Kernel("Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Span<double> s)", () => EmitPredict("c[{0}]"));
        Kernel("Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Vector256<double> one, Span<Vector256<double>> s)", () => EmitPredict("one * c[{0}]"));
        Kernel("PullBack(ReadOnlySpan<double> a, Span<Vector256<double>> s)", EmitPullBack);
    }

    private void Kernel(string signature, Action body)
    {
        code.Gap();
        code.Line("[MethodImpl(MethodImplOptions.AggressiveOptimization)]");
        code.Block("public override void " + signature, body);
    }

    private void EmitPredict(string constant)
    {
        if (entries > MostUnrolled)
        {
            EmitLoop($"int row = 0; row < {Number(layout.Equalities.Length)}; row++", $"var sum = {constant.Replace("{0}", "row")};", "sum += s[slots[i]] * a[i];", $"s[{Number(layout.FirstDefined)} + row] = sum;");
            return;
        }

        FixLengths();
        for (int row = 0, entry = 0; row < layout.Equalities.Length; entry += layout.Equalities[row++].Length)
        {
            int slot = layout.FirstDefined + row;
            IEnumerable<string> products = layout.Equalities[row].Select((other, i) => $"s[{Number(other)}] * a[{Number(entry + i)}]");
            code.Wrapped($"s[{Number(slot)}] = ", products.Prepend(constant.Replace("{0}", Number(row))), " + ", $"; // {layout.NameOf(slot)}");
        }
    }

    private void EmitPullBack()
    {
        if (entries > MostUnrolled)
        {
            EmitLoop($"int row = {Number(layout.Equalities.Length - 1)}; row >= 0; row--", $"var gradient = s[{Number(layout.FirstDefined)} + row];", "s[slots[i]] += gradient * a[i];", null);
            return;
        }

        FixLengths();
        ILookup<int, string> uses = layout.Equalities
            .SelectMany((slots, row) => slots.Select(slot => (Slot: slot, User: layout.FirstDefined + row)))
            .Select((use, entry) => (use.Slot, Product: $"s[{Number(use.User)}] * a[{Number(entry)}]"))
            .ToLookup(use => use.Slot, use => use.Product);
        foreach (IGrouping<int, string> slot in uses.OrderByDescending(slot => slot.Key))
        {
            code.Wrapped($"s[{Number(slot.Key)}] += ", slot, " + ", $"; // {layout.NameOf(slot.Key)}");
        }
    }

    /// <summary>Known lengths let the JIT compiler drop the range checks.</summary>
    private void FixLengths()
    {
        code.Line($"a = a.Slice(0, {Number(entries)});");
        code.Line($"s = s.Slice(0, {Number(layout.Slots.Length)});");
    }

    private void EmitLoop(string rows, string first, string each, string? last)
    {
        code.Line("ReadOnlySpan<int> starts = Structure.Equalities.RowStarts, slots = Structure.Equalities.Columns;");
        code.Block($"for ({rows})", () =>
        {
            code.Line(first);
            code.Line($"for (int i = starts[row], end = starts[row + 1]; i < end; i++) {each}");
            if (last is not null)
            {
                code.Line(last);
            }
        });
    }
}
