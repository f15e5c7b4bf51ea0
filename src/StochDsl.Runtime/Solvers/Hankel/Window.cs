using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>A row of the Hankel matrices: a slot at a step counted from the start of a segment.</summary>
internal readonly record struct WindowEntry(int Step, int Slot)
{
    /// <summary>The row of ones that carries an offset.</summary>
    public static WindowEntry One => new(0, -1);

    /// <summary>Whether slack applies to it.</summary>
    public bool IsPastOutput(Layout layout) => Slot >= 0 && Slot < layout.States && layout.KindOf(Slot) == SignalKind.Output;
}

/// <summary>The stretch of lag + segment rows that one column of the Hankel matrices holds.</summary>
internal sealed class Window
{
    private readonly Layout layout;
    private readonly DataSettings data;

    public Window(Layout layout)
    {
        (this.layout, data) = (layout, layout.Structure.Data!);
        int segment = layout.Structure.Hankel!.Segment;
        Length = data.Lag + segment;
        Past = [.. from slot in Enumerable.Range(0, layout.States)
                   where layout.Slots[slot].Shift >= -Now && !layout.IsHidden(slot) && (layout.KindOf(slot) != SignalKind.Known || layout.Slots[slot].Shift < 0)
                       && (data.Disturbances.Count > 0 || layout.KindOf(slot) != SignalKind.Disturbance)
                   select new WindowEntry(0, slot)];

        // Without feedthrough the last row's input acts on nothing. It stays, so that a rank counts as the literature counts it.
        Inputs = Future(data.Feedthrough ? segment : segment + 1, layout.States, layout.Actuators);
        Outputs = Future(segment, layout.FirstDefined, layout.Defined);
        var previews = from step in Enumerable.Range(0, segment) from slot in layout.SignalSlots where layout.KindOf(slot) == SignalKind.Known select new WindowEntry(step, slot);
        Known = [.. Future(segment, layout.FirstDisturbance, layout.Disturbances), .. previews, .. data.Offset ? [WindowEntry.One] : Array.Empty<WindowEntry>()];
    }

    public int Length { get; }

    public WindowEntry[] Past { get; }

    public WindowEntry[] Inputs { get; }

    public WindowEntry[] Outputs { get; }

    /// <summary>The entries that no plan can choose.</summary>
    public WindowEntry[] Known { get; }

    /// <summary>The row of a window that is step 0.</summary>
    private int Now => data.Feedthrough ? data.Lag : data.Lag - 1;

    /// <summary>The Hankel matrix of some entries, a column for each window that starts at one of <paramref name="starts"/>.</summary>
    public Matrix<double> Read(LearnedModel model, WindowEntry[] entries, int[] starts, AddedDisturbances? added)
    {
        return Matrix<double>.Build.Dense(entries.Length, starts.Length, (i, column) =>
        {
            (int step, int slot) = entries[i];
            if (entries[i] == WindowEntry.One)
            {
                return 1;
            }

            int row = starts[column] + Now + step + layout.Slots[slot].Shift;
            FittedRows rows = model.HankelRows!;
            double recorded =
                layout.Read(rows.Table, slot, row) ?? rows.DisturbanceAt(data.Feedthrough ? row : row + 1, slot - layout.FirstDisturbance);
            return recorded + (added?.At(entries[i], column) ?? 0);
        });
    }

    /// <summary>How much an entry's signal changes from one row of the recording to the next: a size that neither drift nor a param has a say in.</summary>
    public double SizeOf(LearnedModel model, WindowEntry entry, int[] starts, AddedDisturbances? added)
    {
        Vector<double> row = Read(model, [entry], starts, added).Row(0);
        double size = (row.SubVector(1, row.Count - 1) - row.SubVector(0, row.Count - 1)).L2Norm() / Math.Sqrt(row.Count);
        return size > 0 ? size : 1;
    }

    private static WindowEntry[] Future(int steps, int firstSlot, int slots) =>
        [.. from step in Enumerable.Range(0, steps) from slot in Enumerable.Range(firstSlot, slots) select new WindowEntry(step, slot)];
}
