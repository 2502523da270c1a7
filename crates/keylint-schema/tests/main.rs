mod xsd;
