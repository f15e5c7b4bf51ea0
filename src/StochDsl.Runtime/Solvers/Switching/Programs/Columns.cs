using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// The planned inputs as the columns of a program, in the order in which they can be decided: step by step, the whole inputs first
/// and the hidden ones last. A held input keeps its column.
/// </summary>
internal sealed class Columns
{
    private readonly Table<int> places;
    private readonly (int Step, int Input)[] choices;

    public Columns(Layout layout)
    {
        Folded = new FoldedKinks(layout);

        // A running sum may add up a kink, whose hidden input comes after its own. A kink of the terminal cost waits for all steps.
        bool IsTerminal(int input) => input >= layout.Actuators && layout.VariableOf(layout.Horizon - 1, input) < 0;
        int Turn(int input) => layout.Switches.IsWhole(input) ? 0 : input < layout.Actuators ? 1 : 2 + layout.Inputs - input;
        choices =
        [
            .. from step in Enumerable.Range(0, layout.Horizon)
               from input in Enumerable.Range(0, layout.Inputs)
               where layout.VariableOf(step, input) >= 0 && !Folded.HasInput(input)
               orderby IsTerminal(input) ? layout.Horizon : step, Turn(input)
               select (step, input),
        ];
        places = new Table<int>(layout.Horizon, layout.Inputs);
        Array.Fill(places.All, -1);
        foreach ((int column, (int first, int input)) in choices.Indexed())
        {
            for (int step = first; step < layout.Horizon && (step == first || layout.VariableOf(step, input) < 0); step++)
            {
                places[step, input] = column;
            }
        }

        Whole = [.. Enumerable.Range(0, Count).Where(column => layout.Switches.IsWhole(InputOf(column)))];
    }

    public int Count => choices.Length;

    /// <summary>Those of the whole inputs.</summary>
    public ImmutableArray<int> Whole { get; }

    /// <summary>The hidden inputs that have no column.</summary>
    public FoldedKinks Folded { get; }

    /// <summary>It is -1 for those.</summary>
    public int this[int step, int input] => places[step, input];

    /// <summary>The first at which it acts.</summary>
    public int StepOf(int column) => choices[column].Step;

    public int InputOf(int column) => choices[column].Input;
}
