using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>A kink of two pieces at one step, with the layout's rows that keep its hidden input above each.</summary>
internal readonly record struct FoldedKink(int Input, int Step, int FirstRow, int SecondRow);

/// <summary>
/// The kinks that need no column. As w·max(a, b) = w·b + w·max(a - b, 0), each is a linear cost and one row with a price.
/// That halves the columns of a relay with a price on switching.
/// </summary>
internal sealed class FoldedKinks
{
    private readonly bool[] ofInputs, firstRows, secondRows;

    public FoldedKinks(Layout layout)
    {
        Pattern cost = layout.Structure.Cost;
        bool IsPlain(int input) =>
            layout.PreviousInputs[input] < 0 && cost.Row(layout.States + input).IsEmpty && !cost.Indices.Contains(layout.States + input);
        int[] BoundsOf(int input) =>
            [.. Enumerable.Range(0, layout.RowsOf.Length)
                .Where(bound => layout.Structure.Cones.Row(bound).Contains(layout.States + input))];
        All =
        [
            .. from input in Enumerable.Range(layout.Actuators, layout.Inputs - layout.Actuators)
               let bounds = BoundsOf(input)
               where IsPlain(input) && bounds.Length == 2
               from rows in layout.RowsOf[bounds[0]].Zip(layout.RowsOf[bounds[1]])
               select new FoldedKink(input, layout.Rows[rows.First].Step, rows.First, rows.Second),
        ];
        ofInputs = new bool[layout.Inputs];
        firstRows = new bool[layout.Rows.Length];
        secondRows = new bool[layout.Rows.Length];
        foreach (FoldedKink kink in All)
        {
            ofInputs[kink.Input] = firstRows[kink.FirstRow] = secondRows[kink.SecondRow] = true;
        }
    }

    public ImmutableArray<FoldedKink> All { get; }

    public bool HasInput(int input) => ofInputs[input];

    /// <summary>Whether a row is one of a kink's. The first then stands for the difference of both.</summary>
    public bool HasRow(int row) => firstRows[row] || secondRows[row];

    public bool IsSecond(int row) => secondRows[row];
}
