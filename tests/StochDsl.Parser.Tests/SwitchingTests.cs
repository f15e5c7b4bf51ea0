using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

public class SwitchingTests
{
    [Fact]
    public void TheNewWordsAreStillNames()
    {
        Problem problem = """
            problem Words
            input binary, integer, or, dwell
            state at
            param total = [1; 2]
            model { next(at) = at + binary + integer + or + dwell }
            horizon 3
            minimize at^2 + binary^2 + integer^2 + or^2 + dwell^2
            subject to {
              dwell >= total[1]
              dwell + or <= 3
              0 <= or
              binary <= integer
            }
            """.Checked();

        Assert.Equal(["binary", "integer", "or", "dwell", "at"], problem.Signals.Select(signal => signal.Name));
        Assert.Equal(4, problem.Constraints.Count);
        Assert.Empty(problem.Switches);
    }

    [Fact]
    public void StatementsOnVectorsHoldForEachEntry()
    {
        Problem problem = Model.With("input u\ninput on[2] binary\ninput v[2]", "minimize y^2 + u^2 + sum(on) + sum(v)")
            .Subject("0 <= v <= 3*on", "v == 0 or\n v >= [1; 2]", "dwell on >= 3 at 1").Checked();

        Assert.Equal([1, 2, 3, 4], problem.Switches);
        Assert.Equal([(1, 3, 1), (2, 3, 1)], problem.Dwells.Select(dwell => (dwell.Signal, dwell.Steps, dwell.At ?? -1)));
        Assert.Equal([1, 2], problem.EitherOrs.Select(choice => choice.Alternatives[1][0].Lower!.Evaluate([], 0)));
        Assert.Equal((0, 3), InputRanges.At(problem, 0, scalar => scalar.Evaluate([], 0))[4]);
    }
}
