using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>Minimises the R-loss on a basis under one penalty.</summary>
internal interface IEffectSolver
{
    /// <summary>Returns the fit to a given training set; the fit on all rows has a covariance.</summary>
    Func<TrainingSet, FittedEffects> Prepare(Basis basis);
}
