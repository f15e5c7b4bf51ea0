using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>A declared number is a steady gain or an integrator's slope. Where both could be meant, the recording decides.</summary>
/// <param name="inputs">How many of the drivers are inputs.</param>
/// <param name="steps">Over which movement is judged.</param>
internal sealed class Integrators(RegressionData data, Movement movement, int inputs, int steps)
{
    private const int Order = 2;

    /// <summary>One reading is meant if it fits so much better, by Schwarz's criterion.</summary>
    private const double Clearly = 10;

    /// <summary>Under feedback at a fixed setpoint, the wrong reading can fit so much better.</summary>
    private const double UnderFeedback = 20;

    /// <summary>The controller of an integrator moves it by less than this share of its error in a step, or the loop would swing.</summary>
    private const double MostLoopSlope = 0.5;

    /// <summary>A recording shows an output settling if its time constants sum to less than this share of the rows.</summary>
    private const double VisibleSettling = 0.05;

    /// <summary>Marks the outputs whose gains are slopes.</summary>
    /// <returns>Those of them that could settle as well.</returns>
    public List<int> Mark()
    {
        List<int> open = [];
        foreach (int output in Enumerable.Range(0, data.Outputs).Where(output => data.Knowledge[output].DeclaresSize))
        {
            Knowledge ofGains = data.Knowledge[output];
            Knowledge ofSlopes = ofGains with { Integrates = true };
            double slopes = CriterionOf(output, ofSlopes);
            double lead = CriterionOf(output, ofGains) - slopes;

            // Any plant that settles is also an integrator with a slope of zero, so a slope must beat every gain that could show.
            bool isShown = lead > Clearly && CriterionOf(output, AnyGains(ofGains)) - slopes > Clearly;

            // A slope that is taken for a gain makes the loop unstable, and the opposite mistake only makes it slow.
            bool isSafer = lead > -UnderFeedback && ofGains.Effects.Any(CouldHoldIntegrator);
            data.Knowledge[output] = isShown || isSafer ? ofSlopes : ofGains;
            if (isSafer && lead <= Clearly)
            {
                open.Add(output);
            }
        }

        return open;
    }

    private Knowledge AnyGains(Knowledge declared) =>
        declared with { Effects = Array.ConvertAll(declared.Effects, Knowledge.AnyGain), LongestSettling = VisibleSettling * data.Count };

    /// <summary>
    /// Whether an input was under a controller of this output that is gentle enough for the declared number to be a slope.
    /// </summary>
    private bool CouldHoldIntegrator(DeclaredEffect effect)
    {
        if (effect.Driver >= inputs || !effect.IsSettled || !movement.Follows(effect.Driver, steps))
        {
            return false;
        }

        double loop = -movement.AnswerTo(effect.Driver, data.Inputs + effect.Output) * (effect.LeastGain + effect.MostGain) / 2;
        return loop is > 0 and < MostLoopSlope;
    }

    private double CriterionOf(int output, Knowledge knowledge)
    {
        data.Knowledge[output] = knowledge;
        NoiseFilter[] starts = [new([0, 0], 0.01), new([-0.8, 0], 0.01), new([0, 0], 0.1)];
        return new DelaySearch(data, output).Find(Order, starts).Criterion(data);
    }
}
