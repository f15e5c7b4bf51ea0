using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Supervision;

/// <summary>The newest rows of service, as a recording would have them. When it is full, the older half goes.</summary>
internal sealed class ServiceLog
{
    private readonly Layout layout;
    private readonly Table<double> rows;

    /// <summary>For each measured signal, its column, and whether a reading belongs to the step before the one that brings it.</summary>
    private readonly (int Column, bool IsLate)[] places;

    /// <summary>The readings of the step whose input is not yet known.</summary>
    private readonly double[] waiting;

    public ServiceLog(Layout layout, int capacity)
    {
        this.layout = layout;
        rows = new Table<double>(capacity, layout.Structure.Recorded!.Signals.Count);
        places = [.. layout.Measured.Select(slot => (layout.RecordedSignal(slot), layout.Slots[slot].Shift < 0))];
        waiting = new double[places.Length];
        Capacity = capacity;
        Clear();
    }

    public int Capacity { get; }

    public int Count { get; private set; }

    /// <summary>Row after row, with the signals in the order of <see cref="SignalShape"/>.</summary>
    public ReadOnlySpan<double> Values => rows.All.AsSpan(0, Count * rows.Columns);

    /// <summary>Begins the row of the step that has passed.</summary>
    public void NoteApplied(ReadOnlySpan<double> applied) => applied.CopyTo(rows[Count]);

    /// <summary>Completes it.</summary>
    public void NoteReadings(ReadOnlySpan<double> readings)
    {
        for (int place = 0; place < places.Length; place++)
        {
            rows[Count, places[place].Column] = places[place].IsLate ? readings[place] : waiting[place];
            bool isHeld = double.IsNaN(readings[place]) && layout.KindOf(layout.Measured[place]) == SignalKind.Known;
            waiting[place] = isHeld ? waiting[place] : readings[place];
        }

        if (++Count == Capacity)
        {
            KeepLast(Capacity / 2);
        }
    }

    public void KeepLast(int count)
    {
        int dropped = Math.Max(Count - count, 0);
        Values[(dropped * rows.Columns)..].CopyTo(rows.All);
        Count -= dropped;
    }

    public void Clear()
    {
        Count = 0;
        Array.Fill(waiting, double.NaN);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("adapt.log" + SavedValues.Rows, Values);
        saved.Add("adapt.readings", waiting);
    }

    public void Restore(SavedValues saved)
    {
        ReadOnlySpan<double> values = saved["adapt.log" + SavedValues.Rows];
        Count = Math.Min(values.Length / rows.Columns, Capacity - 1);
        values[^(Count * rows.Columns)..].CopyTo(rows.All);
        saved["adapt.readings"].CopyTo(waiting);
    }
}
